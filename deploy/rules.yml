# Each alert has an entry in docs/runbook.md, and a test in rules.test.yml.
groups:
  - name: keiho
    rules:
      - alert: KeihoDown
        expr: up{job="keiho"} == 0 or absent(up{job="keiho"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "Prometheus cannot scrape Keiho."
          runbook: docs/runbook.md#keihodown
      - alert: KeihoRoleDown
        expr: |-
          max by (role) (keiho_workers{role!="poll"}) == 0
          or (max by (role) (keiho_workers{role="poll"}) == 0
            and on () time() - max(keiho_feed_success_timestamp_seconds > 0) < 864000)
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "No process is running the role {{ $labels.role }}."
          runbook: docs/runbook.md#keihoroledown
      - alert: KeihoStoreOrBusDown
        expr: min(keiho_store_up) == 0 or min(keiho_bus_up) == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "The database or Kafka does not answer."
          runbook: docs/runbook.md#keihostoreorbusdown
      - alert: KeihoFeedDown
        expr: |-
          time() - max by (feed) (keiho_feed_success_timestamp_seconds) > 300
          and on () max(keiho_workers{role="poll"}) > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "The feed {{ $labels.feed }} cannot be read."
          runbook: docs/runbook.md#keihofeeddown
      - alert: KeihoFeedFrozen
        expr: |-
          max by (feed) (keiho_feed_success_timestamp_seconds)
          - max by (feed) (keiho_feed_updated_timestamp_seconds > 0) > 43200
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "The feed {{ $labels.feed }} answers, but has not changed in twelve hours."
          runbook: docs/runbook.md#keihofeedfrozen
      - alert: KeihoGeohazardFeedMissing
        expr: max(keiho_feed_missing{feed="eqvol"}) > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "The feed's host has no feed of earthquakes, tsunami and volcanoes."
          runbook: docs/runbook.md#keihogeohazardfeedmissing
      - alert: KeihoDmdataDown
        expr: max(keiho_dmdata_up) == 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "There is no socket to DMDATA, so bulletins come only by the slower feeds."
          runbook: docs/runbook.md#keihodmdatadown
      - alert: KeihoSimilarTitle
        expr: max(keiho_feed_similar_titles) > 0
        labels: {severity: ticket}
        annotations:
          summary: "A feed lists a title that is close to a known one, and is not fetched."
          runbook: docs/runbook.md#keihosimilartitle
      - alert: KeihoSummaryStale
        expr: |-
          time() - max(keiho_vpws50_timestamp_seconds) > 1800
          and on () (max(keiho_vpws50_timestamp_seconds) > 0 or time() - max(keiho_feed_success_timestamp_seconds) < 300)
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "No national summary for 30 minutes: the source may be frozen."
          runbook: docs/runbook.md#keihosummarystale
      - alert: KeihoDocumentsFailing
        expr: min_over_time(keiho_feed_documents_waiting[15m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: "Listed documents have not reached the bus for 15 minutes."
          runbook: docs/runbook.md#keihodocumentsfailing
      - alert: KeihoBudgetLow
        expr: max(keiho_feed_downloaded_bytes / keiho_feed_budget_bytes) > 0.6
        labels: {severity: page}
        annotations:
          summary: "The download budget is running out, and summaries have been given up."
          runbook: docs/runbook.md#keihobudgetlow
      - alert: KeihoLag
        expr: max(min_over_time(keiho_consumer_lag_bulletins[5m])) > 0
        labels: {severity: page}
        annotations:
          summary: "Bulletins have been waiting on the bus for five minutes."
          runbook: docs/runbook.md#keiholag
      - alert: KeihoOutboxStuck
        expr: |-
          max by (channel) (keiho_outbox_oldest_age_seconds) > 600
          unless sum by (channel) (increase(keiho_notifications_total{outcome="sent"}[10m])) > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "Messages by {{ $labels.channel }} wait, and none has been sent for ten minutes."
          runbook: docs/runbook.md#keihooutboxstuck
      - alert: KeihoRelayPaused
        expr: min by (relay) (keiho_smtp_relay_up) == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "The {{ $labels.relay }} mail relay is paused."
          runbook: docs/runbook.md#keihorelaypaused
      - alert: KeihoDeliveriesFailing
        expr: |-
          sum by (channel) (rate(keiho_delivery_attempts_total{outcome!="sent"}[15m]))
          / sum by (channel) (rate(keiho_delivery_attempts_total[15m])) > 0.5
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "Most attempts by {{ $labels.channel }} fail."
          runbook: docs/runbook.md#keihodeliveriesfailing
      - alert: KeihoMessagesGivenUp
        expr: sum by (channel) (increase(keiho_notifications_total{outcome="failed"}[1h])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "A message by {{ $labels.channel }} was given up."
          runbook: docs/runbook.md#keihomessagesgivenup
      - alert: KeihoDeadLetters
        expr: sum(increase(keiho_bulletins_total{outcome="unreadable"}[1h])) > 0
        labels: {severity: page}
        annotations:
          summary: "A bulletin could not be read."
          runbook: docs/runbook.md#keihodeadletters
      - alert: KeihoUnknownCodes
        expr: sum by (kind) (increase(keiho_unknown_codes_total[1h])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "Bulletins have {{ $labels.kind }} codes that Keiho does not know."
          runbook: docs/runbook.md#keihounknowncodes
      - alert: KeihoSubscriptionsInvalid
        expr: max(keiho_subscriptions_invalid) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "The subscription files are invalid or missing, and are being ignored."
          runbook: docs/runbook.md#keihosubscriptionsinvalid
      - alert: KeihoSubscriptionsRemoved
        expr: max(keiho_subscriptions_removed) > 0
        labels: {severity: page}
        annotations:
          summary: "A reload has removed most of the subscriptions from files."
          runbook: docs/runbook.md#keihosubscriptionsremoved
      - alert: KeihoSitesUnsubscribed
        expr: max(keiho_subscriptions_silenced{cause="unsubscribed"}) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "An address has unsubscribed from sites that the operator lists for it."
          runbook: docs/runbook.md#keihositesunsubscribed
      - alert: KeihoAreaCodesLost
        expr: max(keiho_subscriptions_with_lost_area) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "Subscriptions name area codes that the catalogue no longer has."
          runbook: docs/runbook.md#keihoareacodeslost
      - alert: KeihoSummaryIncomplete
        expr: sum(increase(keiho_vpws50_unlisted_towns_total[30m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "A national summary has failed to list some towns."
          runbook: docs/runbook.md#keihosummaryincomplete
