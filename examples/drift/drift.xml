<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025">
  <modelIdentification>
    <name>Drift</name>
    <type>FOM</type>
    <version>1</version>
  </modelIdentification>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>Row</name>
        <sharing>PublishSubscribe</sharing>
        <transportation>HLAreliable</transportation>
        <order>TimeStamp</order>
        <semantics>The tag holds the sender's name, a space, and the newest row of its log.</semantics>
      </interactionClass>
    </interactionClass>
  </interactions>
</objectModel>
