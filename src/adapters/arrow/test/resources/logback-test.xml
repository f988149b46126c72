<!-- No appender: Arrow logs each leak that a test provokes, and some of its tests attach one of their own. -->
<configuration>
  <root level="INFO"/>
</configuration>
