<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.harpipeline</groupId>
    <artifactId>har-android-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>har-android-service</artifactId>
  <description>Sensors, the interpreter and a foreground service. The example's tests cover it.</description>

  <dependencies>
    <dependency>
      <groupId>org.harpipeline</groupId>
      <artifactId>har-android</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.robolectric</groupId>
      <artifactId>android-all</artifactId>
      <version>${android.version}</version>
      <scope>provided</scope>
    </dependency>
    <!-- Provided, so that an app is free to take LiteRT, which has the same classes. -->
    <dependency>
      <groupId>org.tensorflow</groupId>
      <artifactId>tensorflow-lite</artifactId>
      <version>${tflite.version}</version>
      <type>aar</type>
      <scope>provided</scope>
      <exclusions>
        <exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.tensorflow</groupId>
      <artifactId>tensorflow-lite-api</artifactId>
      <version>${tflite.version}</version>
      <type>aar</type>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- Maven cannot put an AAR on a class path, so the classes inside are unpacked beside ours. -->
      <plugin>
        <artifactId>maven-antrun-plugin</artifactId>
        <executions>
          <execution>
            <phase>process-resources</phase>
            <goals><goal>run</goal></goals>
            <configuration>
              <target>
                <unzip src="${org.tensorflow:tensorflow-lite:aar}" dest="target/tflite"/>
                <unzip src="target/tflite/classes.jar" dest="target/classes"/>
                <unzip src="${org.tensorflow:tensorflow-lite-api:aar}" dest="target/tflite-api"/>
                <unzip src="target/tflite-api/classes.jar" dest="target/classes"/>
              </target>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <includes>
            <include>org/harpipeline/**</include>
            <include>META-INF/proguard/*</include>
          </includes>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
