<?xml version="1.0" standalone="no"?>
<!DOCTYPE service-group SYSTEM "avahi-service.dtd">
<service-group>
  <name replace-wildcards="yes">Segue on %h</name>
  <service>
    <type>_mpd._tcp</type>
    <port>6600</port>
  </service>
</service-group>
