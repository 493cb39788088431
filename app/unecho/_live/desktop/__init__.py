"""The virtual devices as part of a desktop: their mute and volume, the defaults, and the apps that use them."""
