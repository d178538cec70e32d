<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Malmö"><coordinates><x>13.0</x><y>55.6</y></coordinates></node>
   <node id="Oslo"><coordinates><x>10.75</x><y>59.91</y></coordinates></node>
   <node id="Turku"><coordinates><x>22.27</x><y>60.45</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>Malmö</source>
    <target>Oslo</target>
    <routingCost>2.0</routingCost>
    <preInstalledModule><capacity>2480.0</capacity><cost>0.0</cost></preInstalledModule>
   </link>
   <link id="L2">
    <source>Oslo</source>
    <target>Turku</target>
    <routingCost>3.5</routingCost>
    <additionalModules><addModule><capacity>40.0</capacity><cost>310.0</cost></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Malmö</source><target>Turku</target><demandValue>12.5</demandValue></demand>
 </demands>
</network>
