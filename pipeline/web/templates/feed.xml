<?xml version="1.0" encoding="utf-8"?>
{% import "parts.html" as parts with context %}
{% set wording, here = page.wording, site.links.base ~ "areas/" ~ ref %}
{% set mark = wording.words.marks.drill if site.demo else "" %}
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="{{ page.language.written_in }}">
<id>{{ here }}/feed.atom</id>
<title>{{ mark }}{{ page.label(ref) }} – {{ site.settings.relay_name }}</title>
<subtitle>{{ t.feed_hint }}{% if not complete %} {{ t.nothing.unknown }}{% endif %}</subtitle>
<updated>{{ updated.isoformat() }}</updated>
<author><name>{{ site.settings.relay_name }}</name></author>
<rights>{{ t.credit.format(relay=site.settings.relay_name) }} {{ wording.words.not_an_order }}</rights>
<link rel="self" type="application/atom+xml" href="{{ here }}/feed.atom?lang={{ page.language }}"/>
<link rel="alternate" type="text/html" href="{{ here }}?lang={{ page.language }}"/>
{% for id, change in entries.items() %}
{% set alert = change.alert %}
<entry>
<id>{{ id }}</id>
<title>{{ mark }}{{ parts.change_heading(change) }} – {{ wording.place(alert) }}</title>
<updated>{{ alert.source.reported_at.isoformat() }}</updated>
<link rel="alternate" type="text/html" href="{{ here }}?lang={{ page.language }}"/>
<category term="{{ alert.hazard }}"/><category term="{{ change.severity or change.kind }}"/>
<summary>{{ wording.words.unknown_now if change.kind == "cancelled" else "" if change.ends else guidance.general(alert) }}
{{ alert.source.headline }}
{{ wording.words.source.format(title=alert.source.title, office=alert.source.office, time=wording.when(alert.source.reported_at, "full_time")) }}</summary>
</entry>
{% endfor %}
</feed>
