<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE testcase PUBLIC "+//IDN sosy-lab.org//DTD test-format testcase 1.1//EN" "https://sosy-lab.org/test-format/testcase-1.1.dtd">
<testcase>
  <input>15</input>
  <input>0</input>
  <input>-1</input>
  <input>7</input>
  <input>2</input>
  <input>262143</input>
  <input>0</input>
  <input>0</input>
</testcase>
