{# A raster's look, shared by the project and the style files. #}
{% macro pseudocolour(layer, style) %}
{% set unit = " " + layer.variable.label_units if layer.variable.label_units else "" %}
{% set stops = style.stops() %}
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="{{ stops[0][0] }}" classificationMax="{{ stops[-1][0] }}">
    <rastershader>
      <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0" minimumValue="{{ stops[0][0] }}" maximumValue="{{ stops[-1][0] }}">
        {% for value, colour in stops %}
        <item value="{{ value }}" color="{{ colour }}" alpha="255" label="{{ 'Water' if style.quantity == 'roughness' and not value else '%g' % value ~ unit }}"/>
        {% endfor %}
        <rampLegendSettings useContinuousLegend="0" suffix="{{ unit }}" orientation="2" direction="0"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
{% endmacro %}
