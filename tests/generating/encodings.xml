<?xml version="1.0" encoding="UTF-8"?>
<!-- Every encoding, each after an octet and before one, so that its padding shows. -->
<objectModel name="Encodings" DTDversion="1516.2">
  <objects>
    <objectClass name="Vehicle" semantics="Anything that moves.">
      <attribute name="Motion" dataType="Motion" order="Receive" transportation="HLAreliable"/>
      <objectClass name="Ship">
        <attribute name="Route" dataType="Points" order="Receive" transportation="HLAreliable"/>
        <attribute name="Cargo" order="Receive" transportation="HLAreliable"/>
      </objectClass>
    </objectClass>
  </objects>
  <interactions>
    <interactionClass name="Paint" order="Receive" transportation="HLAreliable">
      <parameter name="Colour" dataType="Colour" semantics="The new colour."/>
    </interactionClass>
  </interactions>
  <dataTypes>
    <basicDataRepresentations>
      <basicData name="Tiny" size="8" endian="Little" encoding="8-bit signed integer"/>
      <basicData name="Word" size="16" endian="Big" encoding="16-bit unsigned integer"/>
      <basicData name="Triple" size="24" endian="Big" encoding="24-bit unsigned integer"/>
      <basicData name="Flags" size="32" endian="Big" encoding="A bit field"/>
    </basicDataRepresentations>
    <simpleDataTypes>
      <simpleData name="Metres" representation="HLAfloat64BE" units="m" semantics="A length."/>
      <simpleData name="Octet" representation="HLAoctet"/>
    </simpleDataTypes>
    <enumeratedDataTypes>
      <enumeratedData name="Colour" representation="HLAoctet">
        <enumerator name="Red" values="0"/>
        <enumerator name="Green" values="1"/>
        <enumerator name="Blue" values="2, 20"/>
        <enumerator name="Black" values="3"/>
        <enumerator name="White" values="255"/>
      </enumeratedData>
      <enumeratedData name="Gear" representation="HLAinteger16LE">
        <enumerator name="Reverse" values="-1"/>
        <enumerator name="First" values="1"/>
      </enumeratedData>
      <enumeratedData name="Grade" representation="HLAASCIIchar">
        <enumerator name="Good" values="A"/>
        <enumerator name="Poor" values="F"/>
      </enumeratedData>
      <enumeratedData name="Share" representation="HLAfloat32BE">
        <enumerator name="Half" values="0.5"/>
      </enumeratedData>
      <enumeratedData name="Wide" representation="HLAinteger64BE">
        <enumerator name="Near" values="0"/>
        <enumerator name="Far" values="0x100000000"/>
      </enumeratedData>
      <enumeratedData name="Spare" representation="Word"/>
    </enumeratedDataTypes>
    <arrayDataTypes>
      <arrayData name="Points" dataType="Point" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Corners" dataType="Point" cardinality="2" encoding="HLAfixedArray"/>
      <arrayData name="Grid" dataType="Word" cardinality="6,6" encoding="HLAfixedArray"/>
      <arrayData name="Key" dataType="Octet" cardinality="3" encoding="HLAfixedArray"/>
      <arrayData name="Code" dataType="HLAASCIIchar" cardinality="3" encoding="HLAfixedArray"/>
      <arrayData name="Stripes" dataType="Colour" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Flag" dataType="Stripes" cardinality="2" encoding="HLAfixedArray"/>
      <arrayData name="Motions" dataType="Motion" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Nothings" dataType="Nothing" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Trees" dataType="Tree" cardinality="Dynamic" encoding="HLAvariableArray"/>
      <arrayData name="Name" dataType="HLAASCIIchar" cardinality="Dynamic" encoding="RPRnullTerminatedArray"/>
      <arrayData name="Words" dataType="Word" cardinality="Dynamic" encoding="RPRlengthlessArray"/>
      <arrayData name="Silents" dataType="SilentEntityStruct" cardinality="Dynamic" encoding="RPRlengthlessArray"/>
      <arrayData name="To32" dataType="Octet" cardinality="Dynamic" encoding="RPRpaddingTo32Array"/>
      <arrayData name="To64" dataType="Octet" cardinality="Dynamic" encoding="RPRpaddingTo64Array"/>
    </arrayDataTypes>
    <fixedRecordDataTypes>
      <fixedRecordData name="Nothing"/>
      <fixedRecordData name="Point">
        <field name="X" dataType="Metres" semantics="East of the origin."/>
        <field name="Quality" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="Tree">
        <field name="Tag" dataType="Octet"/>
        <field name="Branches" dataType="Trees"/>
        <field name="Height" dataType="Metres"/>
      </fixedRecordData>
      <fixedRecordData name="SilentEntityStruct">
        <field name="NumberOfAppearanceRecords" dataType="Word"/>
        <field name="EntityAppearance" dataType="Words"/>
      </fixedRecordData>
      <fixedRecordData name="SphericalHarmonicAntennaStruct">
        <field name="Order" dataType="Word"/>
        <field name="Coefficients" dataType="Words"/>
        <field name="After" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="Datum">
        <field name="Name" dataType="Name"/>
        <field name="Padding" dataType="To32"/>
        <field name="Key" dataType="Key"/>
        <field name="Padding" dataType="To64"/>
        <field name="Kind" dataType="Octet"/>
        <field name="Silents" dataType="Silents"/>
      </fixedRecordData>
      <fixedRecordData name="Numbers">
        <field name="Gap0" dataType="Octet"/><field name="integer16BE" dataType="HLAinteger16BE"/>
        <field name="Gap1" dataType="Octet"/><field name="integer16LE" dataType="HLAinteger16LE"/>
        <field name="Gap2" dataType="Octet"/><field name="integer32BE" dataType="HLAinteger32BE"/>
        <field name="Gap3" dataType="Octet"/><field name="integer32LE" dataType="HLAinteger32LE"/>
        <field name="Gap4" dataType="Octet"/><field name="integer64BE" dataType="HLAinteger64BE"/>
        <field name="Gap5" dataType="Octet"/><field name="integer64LE" dataType="HLAinteger64LE"/>
        <field name="Gap6" dataType="Octet"/><field name="unsignedInteger16LE" dataType="HLAunsignedInteger16LE"/>
        <field name="Gap7" dataType="Octet"/><field name="unsignedInteger32BE" dataType="HLAunsignedInteger32BE"/>
        <field name="Gap8" dataType="Octet"/><field name="unsignedInteger64BE" dataType="HLAunsignedInteger64BE"/>
        <field name="Gap9" dataType="Octet"/><field name="unsignedInteger64LE" dataType="HLAunsignedInteger64LE"/>
        <field name="Gap10" dataType="Octet"/><field name="float32BE" dataType="HLAfloat32BE"/>
        <field name="Gap11" dataType="Octet"/><field name="float32LE" dataType="HLAfloat32LE"/>
        <field name="Gap12" dataType="Octet"/><field name="float64BE" dataType="HLAfloat64BE"/>
        <field name="Gap13" dataType="Octet"/><field name="float64LE" dataType="HLAfloat64LE"/>
        <field name="Gap14" dataType="Octet"/><field name="octetPairBE" dataType="HLAoctetPairBE"/>
        <field name="Gap15" dataType="Octet"/><field name="octetPairLE" dataType="HLAoctetPairLE"/>
        <field name="Gap16" dataType="Octet"/><field name="boolean" dataType="HLAboolean"/>
        <field name="Gap17" dataType="Octet"/><field name="Tiny" dataType="Tiny"/>
        <field name="End" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="OddNumbers">
        <field name="Gap0" dataType="Octet"/><field name="Triple" dataType="Triple"/>
        <field name="Gap1" dataType="Octet"/><field name="Flags" dataType="Flags"/>
        <field name="End" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="Texts">
        <field name="Gap0" dataType="Octet"/><field name="ASCIIchar" dataType="HLAASCIIchar"/>
        <field name="Gap1" dataType="Octet"/><field name="unicodeChar" dataType="HLAunicodeChar"/>
        <field name="Gap2" dataType="Octet"/><field name="ASCIIstring" dataType="HLAASCIIstring"/>
        <field name="Gap3" dataType="Octet"/><field name="unicodeString" dataType="HLAunicodeString"/>
        <field name="Gap4" dataType="Octet"/><field name="opaqueData" dataType="HLAopaqueData"/>
        <field name="Gap5" dataType="Octet"/><field name="token" dataType="HLAtoken"/>
        <field name="Gap6" dataType="Octet"/><field name="Code" dataType="Code"/>
        <field name="End" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="Enumerations">
        <field name="Gap0" dataType="Octet"/><field name="Colour" dataType="Colour"/>
        <field name="Gap1" dataType="Octet"/><field name="Gear" dataType="Gear"/>
        <field name="Gap2" dataType="Octet"/><field name="Grade" dataType="Grade"/>
        <field name="Gap3" dataType="Octet"/><field name="Share" dataType="Share"/>
        <field name="Gap4" dataType="Octet"/><field name="Wide" dataType="Wide"/>
        <field name="Gap5" dataType="Octet"/><field name="Spare" dataType="Spare"/>
        <field name="Gap6" dataType="Octet"/><field name="switch" dataType="HLAswitch"/>
        <field name="End" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="Arrays">
        <field name="Gap0" dataType="Octet"/><field name="Points" dataType="Points"/>
        <field name="Gap1" dataType="Octet"/><field name="Corners" dataType="Corners"/>
        <field name="Gap2" dataType="Octet"/><field name="Grid" dataType="Grid"/>
        <field name="Gap3" dataType="Octet"/><field name="Key" dataType="Key"/>
        <field name="Gap4" dataType="Octet"/><field name="Flag" dataType="Flag"/>
        <field name="Gap5" dataType="Octet"/><field name="Motions" dataType="Motions"/>
        <field name="Gap6" dataType="Octet"/><field name="Nothings" dataType="Nothings"/>
        <field name="Gap7" dataType="Octet"/><field name="Trees" dataType="Trees"/>
        <field name="End" dataType="Octet"/>
      </fixedRecordData>
      <fixedRecordData name="Variants">
        <field name="Gap0" dataType="Octet"/><field name="Motion" dataType="Motion"/>
        <field name="Gap1" dataType="Octet"/><field name="Maybe" dataType="Maybe"/>
        <field name="Gap2" dataType="Octet"/><field name="Chain" dataType="Chain"/>
        <field name="Gap3" dataType="Octet"/><field name="Task" dataType="Task"/>
        <field name="Gap4" dataType="Octet"/><field name="Extension" dataType="Extension"/>
        <field name="End" dataType="Octet"/>
      </fixedRecordData>
    </fixedRecordDataTypes>
    <variantRecordDataTypes>
      <variantRecordData name="Motion" discriminant="Colour" dataType="Colour" encoding="HLAvariantRecord">
        <alternative enumerator="[Red..Green]" name="Slow" dataType="Octet" semantics="It crawls."/>
        <alternative enumerator="Blue" name="Fast" dataType="Point"/>
      </variantRecordData>
      <variantRecordData name="Maybe" discriminant="IsThere" dataType="HLAboolean" encoding="HLAvariantRecord">
        <alternative enumerator="HLAtrue" name="Gear" dataType="Gear"/>
      </variantRecordData>
      <variantRecordData name="Chain" discriminant="Colour" dataType="Colour" encoding="HLAvariantRecord">
        <alternative enumerator="Red" name="Next" dataType="Chain"/>
        <alternative enumerator="Black, White" name="NA" dataType="NA"/>
        <alternative enumerator="HLAother" name="Last" dataType="Word"/>
      </variantRecordData>
      <variantRecordData name="Task" discriminant="Colour" dataType="Colour" encoding="HLAextendableVariantRecord">
        <alternative enumerator="Red" name="Idle" dataType="Nothing"/>
        <alternative enumerator="Green" name="Follow" dataType="Points"/>
        <alternative enumerator="Blue" name="Count" dataType="Words"/>
      </variantRecordData>
      <variantRecordData name="Extension" discriminant="Wide" dataType="Wide" encoding="RPRextendedVariantRecord">
        <alternative enumerator="Far" name="Place" dataType="Point"/>
      </variantRecordData>
    </variantRecordDataTypes>
  </dataTypes>
</objectModel>
