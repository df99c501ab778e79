<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.skiff</groupId>
    <artifactId>skiff-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../..</relativePath>
  </parent>

  <artifactId>skiff-worker</artifactId>
  <description>The worker that a JVM service embeds, with its own private gRPC, protobuf and Guava</description>

  <properties>
    <worker.sources>${project.basedir}/../../worker/src/main/java</worker.sources>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.skiff</groupId>
      <artifactId>skiff-worker-unshaded</artifactId>
    </dependency>
    <!-- These stay outside the jar: skiff-operators shares the one, and the host the other. -->
    <dependency>
      <groupId>dev.skiff</groupId>
      <artifactId>skiff-core</artifactId>
    </dependency>
    <dependency>
      <groupId>io.micrometer</groupId>
      <artifactId>micrometer-core</artifactId>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <!-- Or a second build would shade the shaded jar. -->
          <forceCreation>true</forceCreation>
        </configuration>
        <executions>
          <execution>
            <id>sources</id>
            <phase>verify</phase>
            <goals>
              <goal>jar</goal>
            </goals>
            <configuration>
              <classifier>sources</classifier>
              <classesDirectory>${worker.sources}</classesDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
        <configuration>
          <sourcepath>${worker.sources}</sourcepath>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <artifactSet>
                <includes>
                  <include>dev.skiff:skiff-worker-unshaded</include>
                  <include>dev.skiff:skiff-transport</include>
                  <include>dev.skiff:skiff-engine</include>
                  <include>dev.skiff:skiff-proto</include>
                  <include>io.grpc</include>
                  <include>io.perfmark</include>
                  <include>com.google.protobuf</include>
                  <include>com.google.guava</include>
                  <include>com.google.code.gson</include>
                </includes>
              </artifactSet>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
