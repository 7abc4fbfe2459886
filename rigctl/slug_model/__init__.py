"""The spring-mass-damper model: liquid slugs and vapour plugs in a looped tube."""
