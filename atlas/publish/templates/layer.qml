{% from "raster.xml" import pseudocolour %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
{{ pseudocolour(layer, style) }}
</qgis>
