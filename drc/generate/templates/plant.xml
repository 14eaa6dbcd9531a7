<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025">
  <modelIdentification>
    <name>Plant</name>
    <type>FOM</type>
  </modelIdentification>
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Pump</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A pump that fills the tank.</semantics>
        <attribute>
          <name>Flow</name>
          <dataType>Litres</dataType>
          <sharing>PublishSubscribe</sharing>
          <transportation>HLAreliable</transportation>
          <order>TimeStamp</order>
          <semantics>What it delivers in one step.</semantics>
        </attribute>
      </objectClass>
      <objectClass>
        <name>Tank</name>
        <sharing>PublishSubscribe</sharing>
        <semantics>A tank that loses a twentieth of its water in each step.</semantics>
        <attribute>
          <name>Level</name>
          <dataType>Litres</dataType>
          <sharing>PublishSubscribe</sharing>
          <transportation>HLAreliable</transportation>
          <order>TimeStamp</order>
          <semantics>What it holds.</semantics>
        </attribute>
      </objectClass>
    </objectClass>
  </objects>
  <dataTypes>
    <simpleDataTypes>
      <simpleData>
        <name>Litres</name>
        <representation>HLAinteger64BE</representation>
        <units>litres</units>
        <semantics>An amount of water.</semantics>
      </simpleData>
    </simpleDataTypes>
  </dataTypes>
</objectModel>
