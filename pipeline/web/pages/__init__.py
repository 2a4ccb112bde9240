"""Server-rendered pages, which load nothing from another host. All but Web Push works without their scripts."""
