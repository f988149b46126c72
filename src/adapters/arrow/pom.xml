<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.granule</groupId>
    <artifactId>granule-adapters</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>granule-arrow</artifactId>
  <name>Granule for Arrow</name>
  <description>An Arrow memory module whose buffers come from an ElasticHeap.</description>

  <properties>
    <module.name>dev.granule.arrow</module.name>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>arrow-memory-core</artifactId>
      <version>${arrow.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>arrow-vector</artifactId>
      <version>${arrow.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <version>1.5.38</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.hamcrest</groupId>
      <artifactId>hamcrest</artifactId>
      <version>3.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>build-helper-maven-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <argLine>${test.jvm} --add-opens=java.base/java.nio=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow</argLine>
          <systemPropertyVariables>
            <arrow.memory.debug.allocator>true</arrow.memory.debug.allocator>
          </systemPropertyVariables>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Arrow's own memory and vector tests. This module is the only memory module that they can find. -->
    <profile>
      <id>host-suites</id>
      <activation>
        <property>
          <name>env.CI</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <version>3.8.1</version>
            <executions>
              <execution>
                <phase>process-test-classes</phase>
                <goals>
                  <goal>unpack</goal>
                </goals>
                <configuration>
                  <artifactItems>
                    <artifactItem>
                      <groupId>org.apache.arrow</groupId>
                      <artifactId>arrow-memory-core</artifactId>
                      <version>${arrow.version}</version>
                      <classifier>tests</classifier>
                    </artifactItem>
                    <artifactItem>
                      <groupId>org.apache.arrow</groupId>
                      <artifactId>arrow-vector</artifactId>
                      <version>${arrow.version}</version>
                      <classifier>tests</classifier>
                    </artifactItem>
                  </artifactItems>
                  <!-- The tests bring a memory module of their own, which Arrow would prefer. -->
                  <excludes>**/DefaultAllocationManagerFactory*</excludes>
                  <outputDirectory>${project.build.directory}/host-tests</outputDirectory>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-surefire-plugin</artifactId>
            <executions>
              <execution>
                <id>host-suites</id>
                <goals>
                  <goal>test</goal>
                </goals>
                <configuration>
                  <testClassesDirectory>${project.build.directory}/host-tests</testClassesDirectory>
                  <additionalClasspathElements>${project.basedir}/test/resources</additionalClasspathElements>
                  <failIfNoTests>true</failIfNoTests>
                  <excludes>
                    <exclude>**/*$*</exclude>
                    <!-- It checks the message that Arrow gives without its add-opens flag, which the others need. -->
                    <exclude>**/TestOpens*</exclude>
                  </excludes>
                  <!-- As in Arrow's own build. -->
                  <systemPropertyVariables combine.self="override">
                    <arrow.vector.max_allocation_bytes>2097151</arrow.vector.max_allocation_bytes>
                    <java.io.tmpdir>${project.build.directory}</java.io.tmpdir>
                    <user.timezone>UTC</user.timezone>
                  </systemPropertyVariables>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
