# promtool test rules deploy/rules.test.yml
# Each alert is tried on an hour in which it must stay quiet, and on one in which it must fire.
rule_files: [rules.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="keiho"}', values: 1x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoDown, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'up{job="keiho"}', values: 1x5 0x55}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoDown
        exp_alerts:
          - exp_labels: {severity: page, job: keiho}
            exp_annotations:
              summary: "Prometheus cannot scrape Keiho."
              runbook: docs/runbook.md#keihodown
  - interval: 1m
    input_series:
      - {series: 'keiho_workers{role="deliver"}', values: 2x60}
      - {series: 'keiho_workers{role="poll"}', values: 0x60}
      - {series: 'keiho_feed_success_timestamp_seconds{feed="extra"}', values: 0x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoRoleDown, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_workers{role="deliver"}', values: 2x5 0x55}
      - {series: 'keiho_workers{role="poll"}', values: 0x60}
      - {series: 'keiho_feed_success_timestamp_seconds{feed="extra"}', values: 0x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoRoleDown
        exp_alerts:
          - exp_labels: {severity: page, role: deliver}
            exp_annotations:
              summary: "No process is running the role deliver."
              runbook: docs/runbook.md#keihoroledown
  - interval: 1m
    input_series:
      - {series: 'keiho_store_up', values: 1x60}
      - {series: 'keiho_bus_up', values: 1x20 0 1x39}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoStoreOrBusDown, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_store_up', values: 1x60}
      - {series: 'keiho_bus_up', values: 1x5 0x55}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoStoreOrBusDown
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "The database or Kafka does not answer."
              runbook: docs/runbook.md#keihostoreorbusdown
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_success_timestamp_seconds{feed="extra"}', values: 0+60x60}
      - {series: 'keiho_workers{role="poll"}', values: 1x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoFeedDown, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_success_timestamp_seconds{feed="extra"}', values: 60x60}
      - {series: 'keiho_workers{role="poll"}', values: 1x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoFeedDown
        exp_alerts:
          - exp_labels: {severity: page, feed: extra}
            exp_annotations:
              summary: "The feed extra cannot be read."
              runbook: docs/runbook.md#keihofeeddown
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_success_timestamp_seconds{feed="extra"}', values: 0+60x780}
      - {series: 'keiho_feed_updated_timestamp_seconds{feed="extra"}', values: 60x780}
      - {series: 'keiho_feed_success_timestamp_seconds{feed="regular"}', values: 0+60x780}
      - {series: 'keiho_feed_updated_timestamp_seconds{feed="regular"}', values: 0+60x780}
    alert_rule_test:
      - {eval_time: 11h, alertname: KeihoFeedFrozen, exp_alerts: []}
      - eval_time: 13h
        alertname: KeihoFeedFrozen
        exp_alerts:
          - exp_labels: {severity: page, feed: extra}
            exp_annotations:
              summary: "The feed extra answers, but has not changed in twelve hours."
              runbook: docs/runbook.md#keihofeedfrozen
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_missing{feed="other"}', values: 1x60}
      - {series: 'keiho_feed_missing{feed="eqvol"}', values: 0x30 1x30}
    alert_rule_test:
      - {eval_time: 30m, alertname: KeihoGeohazardFeedMissing, exp_alerts: []}
      - eval_time: 1h
        alertname: KeihoGeohazardFeedMissing
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "The feed's host has no feed of earthquakes, tsunami and volcanoes."
              runbook: docs/runbook.md#keihogeohazardfeedmissing
  - interval: 1m
    input_series:
      - {series: 'keiho_dmdata_up{source="dmdata"}', values: 1x10 0x2 1x20 0x30}
    alert_rule_test:
      - {eval_time: 13m, alertname: KeihoDmdataDown, exp_alerts: []}
      - eval_time: 1h
        alertname: KeihoDmdataDown
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "There is no socket to DMDATA, so bulletins come only by the slower feeds."
              runbook: docs/runbook.md#keihodmdatadown
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_similar_titles', values: 0x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoSimilarTitle, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_similar_titles', values: 0x5 1x55}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoSimilarTitle
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "A feed lists a title that is close to a known one, and is not fetched."
              runbook: docs/runbook.md#keihosimilartitle
  - interval: 1m
    input_series:
      - {series: 'keiho_vpws50_timestamp_seconds', values: 0+60x60}
      - {series: 'keiho_feed_success_timestamp_seconds{feed="regular"}', values: 0+60x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoSummaryStale, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_vpws50_timestamp_seconds', values: 60x60}
      - {series: 'keiho_feed_success_timestamp_seconds{feed="regular"}', values: 0+60x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoSummaryStale
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "No national summary for 30 minutes: the source may be frozen."
              runbook: docs/runbook.md#keihosummarystale
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_documents_waiting', values: 0x55 3x5}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoDocumentsFailing, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_documents_waiting', values: 0x5 3x55}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoDocumentsFailing
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "Listed documents have not reached the bus for 15 minutes."
              runbook: docs/runbook.md#keihodocumentsfailing
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_downloaded_bytes', values: 500x60}
      - {series: 'keiho_feed_budget_bytes', values: 1000x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoBudgetLow, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_feed_downloaded_bytes', values: 700x60}
      - {series: 'keiho_feed_budget_bytes', values: 1000x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoBudgetLow
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "The download budget is running out, and summaries have been given up."
              runbook: docs/runbook.md#keihobudgetlow
  - interval: 1m
    input_series:
      - {series: 'keiho_consumer_lag_bulletins', values: 0x57 40x3}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoLag, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_consumer_lag_bulletins', values: 0x5 1x55}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoLag
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "Bulletins have been waiting on the bus for five minutes."
              runbook: docs/runbook.md#keiholag
  - interval: 1m
    input_series:
      - {series: 'keiho_outbox_oldest_age_seconds{channel="email"}', values: 0+60x60}
      - {series: 'keiho_notifications_total{channel="email",outcome="sent"}', values: 0+1x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoOutboxStuck, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_outbox_oldest_age_seconds{channel="email"}', values: 0+60x60}
      - {series: 'keiho_notifications_total{channel="email",outcome="sent"}', values: 5x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoOutboxStuck
        exp_alerts:
          - exp_labels: {severity: page, channel: email}
            exp_annotations:
              summary: "Messages by email wait, and none has been sent for ten minutes."
              runbook: docs/runbook.md#keihooutboxstuck
  - interval: 1m
    input_series:
      - {series: 'keiho_smtp_relay_up{relay="first"}', values: 1x59 0}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoRelayPaused, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_smtp_relay_up{relay="first"}', values: 1x5 0x55}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoRelayPaused
        exp_alerts:
          - exp_labels: {severity: page, relay: first}
            exp_annotations:
              summary: "The first mail relay is paused."
              runbook: docs/runbook.md#keihorelaypaused
  - interval: 1m
    input_series:
      - {series: 'keiho_delivery_attempts_total{channel="webhook",outcome="sent"}', values: 0+10x60}
      - {series: 'keiho_delivery_attempts_total{channel="webhook",outcome="timeout"}', values: 0+1x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoDeliveriesFailing, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_delivery_attempts_total{channel="webhook",outcome="sent"}', values: 0+1x60}
      - {series: 'keiho_delivery_attempts_total{channel="webhook",outcome="timeout"}', values: 0+10x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoDeliveriesFailing
        exp_alerts:
          - exp_labels: {severity: ticket, channel: webhook}
            exp_annotations:
              summary: "Most attempts by webhook fail."
              runbook: docs/runbook.md#keihodeliveriesfailing
  - interval: 1m
    input_series:
      - {series: 'keiho_notifications_total{channel="email",outcome="failed"}', values: 0x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoMessagesGivenUp, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_notifications_total{channel="email",outcome="failed"}', values: 0x30 1x30}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoMessagesGivenUp
        exp_alerts:
          - exp_labels: {severity: ticket, channel: email}
            exp_annotations:
              summary: "A message by email was given up."
              runbook: docs/runbook.md#keihomessagesgivenup
  - interval: 1m
    input_series:
      - {series: 'keiho_bulletins_total{outcome="unreadable",product="none"}', values: 0x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoDeadLetters, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_bulletins_total{outcome="unreadable",product="none"}', values: 0x30 1x30}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoDeadLetters
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "A bulletin could not be read."
              runbook: docs/runbook.md#keihodeadletters
  - interval: 1m
    input_series:
      - {series: 'keiho_unknown_codes_total{kind="area"}', values: 4x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoUnknownCodes, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_unknown_codes_total{kind="area"}', values: 0x30 1x30}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoUnknownCodes
        exp_alerts:
          - exp_labels: {severity: ticket, kind: area}
            exp_annotations:
              summary: "Bulletins have area codes that Keiho does not know."
              runbook: docs/runbook.md#keihounknowncodes
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_invalid', values: 0x55 1x5}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoSubscriptionsInvalid, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_invalid', values: 1x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoSubscriptionsInvalid
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "The subscription files are invalid or missing, and are being ignored."
              runbook: docs/runbook.md#keihosubscriptionsinvalid
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_removed', values: 0x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoSubscriptionsRemoved, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_removed', values: 0x58 40x2}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoSubscriptionsRemoved
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: "A reload has removed most of the subscriptions from files."
              runbook: docs/runbook.md#keihosubscriptionsremoved
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_silenced{cause="paused"}', values: 3x60}
      - {series: 'keiho_subscriptions_silenced{cause="unsubscribed"}', values: 0x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoSitesUnsubscribed, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_silenced{cause="unsubscribed"}', values: 500x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoSitesUnsubscribed
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "An address has unsubscribed from sites that the operator lists for it."
              runbook: docs/runbook.md#keihositesunsubscribed
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_with_lost_area', values: 0x55 2x5}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoAreaCodesLost, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_subscriptions_with_lost_area', values: 2x60}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoAreaCodesLost
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "Subscriptions name area codes that the catalogue no longer has."
              runbook: docs/runbook.md#keihoareacodeslost
  - interval: 1m
    input_series:
      - {series: 'keiho_vpws50_unlisted_towns_total', values: 17x60}
    alert_rule_test:
      - {eval_time: 1h, alertname: KeihoSummaryIncomplete, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'keiho_vpws50_unlisted_towns_total', values: 0x45 17x15}
    alert_rule_test:
      - eval_time: 1h
        alertname: KeihoSummaryIncomplete
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "A national summary has failed to list some towns."
              runbook: docs/runbook.md#keihosummaryincomplete
