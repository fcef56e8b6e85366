<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.harpipeline</groupId>
    <artifactId>har-android-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>har-android-example</artifactId>
  <description>Compiles and tests the example app. Android Studio makes the APK.</description>

  <properties>
    <maven.test.skip>true</maven.test.skip>
    <tflite.version>2.14.0</tflite.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.harpipeline</groupId>
      <artifactId>har-android</artifactId>
      <version>${project.version}</version>
    </dependency>
    <!-- A recent Android, as Robolectric needs. `mvn verify` checks every call against API 24. -->
    <dependency>
      <groupId>org.robolectric</groupId>
      <artifactId>android-all</artifactId>
      <version>15-robolectric-13954326</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.tensorflow</groupId>
      <artifactId>tensorflow-lite</artifactId>
      <version>${tflite.version}</version>
      <type>aar</type>
      <exclusions>
        <exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.tensorflow</groupId>
      <artifactId>tensorflow-lite-api</artifactId>
      <version>${tflite.version}</version>
      <type>aar</type>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- Maven cannot put an AAR on a class path, so the classes inside are unpacked beside ours. -->
      <plugin>
        <artifactId>maven-antrun-plugin</artifactId>
        <version>3.1.0</version>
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
    </plugins>
  </build>

  <profiles>
    <!-- Apart, because Robolectric needs androidx.test from Google's Maven repository. -->
    <profile>
      <id>robolectric</id>
      <properties>
        <maven.test.skip>false</maven.test.skip>
      </properties>
      <dependencies>
        <dependency>
          <groupId>org.harpipeline</groupId>
          <artifactId>har-android</artifactId>
          <version>${project.version}</version>
          <type>test-jar</type>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.robolectric</groupId>
          <artifactId>robolectric</artifactId>
          <version>4.18.1</version>
          <scope>test</scope>
        </dependency>
      </dependencies>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <executions>
              <execution>
                <id>androidx</id>
                <phase>process-test-resources</phase>
                <goals><goal>run</goal></goals>
                <configuration>
                  <target>
                    <unzip src="${androidx.test:monitor:aar}" dest="target/monitor"/>
                    <unzip src="target/monitor/classes.jar" dest="target/test-classes"/>
                    <unzip src="${androidx.test.espresso:espresso-idling-resource:aar}" dest="target/idling"/>
                    <unzip src="target/idling/classes.jar" dest="target/test-classes"/>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
