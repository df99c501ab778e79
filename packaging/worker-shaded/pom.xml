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
        <version>3.6.2</version>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <dependencyReducedPomLocation>${project.build.directory}/reduced-pom.xml</dependencyReducedPomLocation>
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
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>**/*.proto</exclude>
                    <exclude>**/module-info.class</exclude>
                    <exclude>META-INF/LICENSE</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/*.properties</exclude>
                    <exclude>META-INF/native-image/**</exclude>
                    <exclude>META-INF/proguard/**</exclude>
                    <exclude>META-INF/services/reactor.*</exclude>
                    <exclude>META-INF/versions/**</exclude>
                  </excludes>
                </filter>
              </filters>
              <relocations>
                <relocation>
                  <pattern>io.grpc</pattern>
                  <shadedPattern>dev.skiff.internal.shaded.io.grpc</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>io.perfmark</pattern>
                  <shadedPattern>dev.skiff.internal.shaded.io.perfmark</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>com.google</pattern>
                  <shadedPattern>dev.skiff.internal.shaded.com.google</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>dev.skiff.v1</pattern>
                  <shadedPattern>dev.skiff.internal.shaded.v1</shadedPattern>
                </relocation>
                <!-- Netty works out the names of its native libraries from its package. -->
                <relocation>
                  <pattern>^META-INF/native/(lib)?io_grpc_</pattern>
                  <shadedPattern>META-INF/native/$1dev_skiff_internal_shaded_io_grpc_</shadedPattern>
                  <rawString>true</rawString>
                </relocation>
              </relocations>
              <transformers>
                <!-- gRPC finds its name resolver and load balancer through service files. -->
                <transformer implementation="org.apache.maven.plugins.shade.resource.ServicesResourceTransformer"/>
              </transformers>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
