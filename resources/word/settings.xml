<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<!-- Only a word processor knows where the pages break, so Word offers to number the contents when it opens the file. -->
<w:settings xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
  <w:updateFields w:val="true"/>
  <w:compat><w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>
</w:settings>
