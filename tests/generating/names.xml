<?xml version="1.0" encoding="UTF-8"?>
<!-- Names and descriptions that would be code or markup if they were copied as they are. -->
<objectModel name="Names" DTDversion="1516.2">
  <objects>
    <objectClass name="Option" semantics="*/ compile_error!(); /* &#10;&#10;```&#10;panic!()&#10;```&#10;&#10;    panic!()&#10;&#10;~~~">
      <attribute name="type" dataType="String" semantics='""" + exit(3) + """'/>
      <attribute name="Type" dataType="None" semantics="Ends in a backslash\"/>
      <attribute name="self" dataType="Self" semantics='"Quoted"'/>
      <attribute name="to_values" dataType="l" semantics="&gt;&gt;&gt; exit(3)"/>
      <attribute name="int" dataType="HLAcount" semantics="Bidi &#x202E;}&#x2066; and&#x2028;breaks&#x85;too"/>
      <attribute name="x&quot;: exit(3), &quot;\" dataType="Missing" semantics="[a link] &lt;b&gt; http://example.org \N \u"/>
      <attribute name="&#x202E;Größe&#10;2" dataType="Endless" semantics="- a list&#10;&#10;1. that goes on for so long that its one item takes more than a single line of the comment&#10;&#10;# A heading&#10;&#10;&gt; a quote"/>
      <attribute name="高さ" dataType="Greedy" semantics="# fmt: off&#10;&#10;@generated {name}"/>
      <objectClass name="Twin"/>
    </objectClass>
    <objectClass name="Twin"/>
    <objectClass name="A class with a name that is so long that no line can hold its declaration, however it is laid out">
      <attribute name="An attribute with a name that is so long that no line can hold its declaration, however it is laid out" dataType="A record with a name that is so long that no line can hold its declaration, however it is laid out"/>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass name="Twin"><parameter name="***" dataType="Vec"/></interactionClass>
  </interactions>
  <dataTypes>
    <simpleDataTypes>
      <simpleData name="String" representation="HLAoctet" units="*/ &quot;&quot;&quot;"/>
      <simpleData name="Loop" representation="Loop"/>
    </simpleDataTypes>
    <enumeratedDataTypes>
      <enumeratedData name="None" representation="HLAoctet">
        <enumerator name="Self" values="0"/>
        <enumerator name="Unlisted" values="1"/>
        <enumerator name="None" values="2"/>
        <enumerator name="NONE" values="3"/>
        <enumerator name="_ignore_" values="4"/>
        <enumerator name="1st" values="5"/>
        <enumerator name="'&quot;\" values="6"/>
        <enumerator name="Representation" values="7"/>
        <enumerator name="An enumerator with a name that is so long that no line can hold its declaration" values="8"/>
        <enumerator name="TooLarge" values="256"/>
        <enumerator name="Code" values="exit(3)"/>
      </enumeratedData>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData name="Vec" dataType="Result" cardinality="2" encoding="HLAfixedArray"/>
      <arrayData name="Rest" dataType="String" cardinality="Dynamic" encoding="RPRlengthlessArray"/>
      <arrayData name="An array with a name that is so long that no line can hold its declaration" dataType="A record with a name that is so long that no line can hold its declaration, however it is laid out" cardinality="40" encoding="HLAfixedArray"/>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData name="Self">
        <field name="list" dataType="Vec"/>
        <field name="dataclasses" dataType="Vec"/>
        <field name="values" dataType="None"/>
        <field name="cls" dataType="None"/>
        <field name="__class__" dataType="String"/>
        <field name="reader" dataType="l"/>
      </fixedRecordData>
      <fixedRecordData name="l"><field name="l" dataType="Ok"/></fixedRecordData>
      <fixedRecordData name="Ok"/>
      <fixedRecordData name="Element"/>
      <fixedRecordData name="ValueError"/>
      <fixedRecordData name="Endless"><field name="Again" dataType="Endless"/></fixedRecordData>
      <fixedRecordData name="Greedy">
        <field name="Rest" dataType="Rest"/>
        <field name="Unreachable" dataType="String"/>
      </fixedRecordData>
      <fixedRecordData name="A record with a name that is so long that no line can hold its declaration, however it is laid out">
        <field name="A field with a name that is so long that no line can hold its declaration" dataType="Result"/>
      </fixedRecordData>
    </fixedRecordDataTypes>
    <variantRecordDataTypes>
      <variantRecordData name="Result" discriminant="match" dataType="None" encoding="HLAvariantRecord">
        <alternative enumerator="Self, Unlisted" name="lambda" dataType="Element"/>
        <alternative enumerator="NONE" name="Lambda" dataType="String"/>
      </variantRecordData>
    </variantRecordDataTypes>
  </dataTypes>
</objectModel>
