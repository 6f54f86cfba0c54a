<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE testcase PUBLIC "+//IDN sosy-lab.org//DTD test-format testcase 1.1//EN" "https://sosy-lab.org/test-format/testcase-1.1.dtd">
<testcase>
  <input>21078088</input>
  <input>21078089</input>
  <input>21078090</input>
  <input>21078091</input>
  <input>21078092</input>
  <input>21078093</input>
  <input>21078094</input>
  <input>21078095</input>
  <input>106</input>
</testcase>
