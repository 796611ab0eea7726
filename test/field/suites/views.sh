# MCP Apps: a published server's view, in Chromium, hosted by the official AppBridge.

need_node
need_chromium
need_grantway

export VIEW_PACKAGES=$TOOLS/views/node_modules
need_field_packages views

isolated_if_possible node_test test/field/views/*.test.ts
