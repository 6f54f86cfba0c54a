<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE testcase PUBLIC "+//IDN sosy-lab.org//DTD test-format testcase 1.1//EN" "https://sosy-lab.org/test-format/testcase-1.1.dtd">
<testcase>
  <input>2147483647</input>
  <input>7679</input>
  <input>7679</input>
  <input>2147483647</input>
  <input>5631</input>
  <input>5952</input>
  <input>5952</input>
  <input>5631</input>
  <input>1101045463</input>
</testcase>
