<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pcfg">
    <comment>pcfg compressed data</comment>
    <generic-icon name="package-x-generic"/>
    <magic priority="60"><match type="string" offset="0" value="\xf7PG"/></magic>
    <glob pattern="*.pcfg"/>
  </mime-type>
  <mime-type type="application/x-pcfg-grammar">
    <comment>pcfg shared grammar</comment>
    <magic priority="70"><match type="string" offset="0" value="\xf7PG\x20"/></magic>
  </mime-type>
</mime-info>
