package cli

// Every CLI has the built-in apps, as every function does.
import (
	_ "github.com/grantway/grantway/apps/github" // registers "github"
	_ "github.com/grantway/grantway/apps/slack"  // registers "slack"
)
