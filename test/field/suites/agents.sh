# Real agent programs with a scripted model. They never see the network, or this machine's settings.

need_isolation
unshare --map-root-user --mount true 2>/dev/null || skip "no mount namespace can be made"
have tmux || locked apt apt_install tmux || skip "tmux is not installed"
need_node
need_documents
need_grantway

export AGENT_PACKAGES=$TOOLS/agents/node_modules
need_field_packages agents

TEST_MINUTES=30 isolated node_test test/field/agents/*.test.ts
