global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

# To be paged, add your Alertmanager here under `alerting`.

scrape_configs:
  - job_name: keiho
    static_configs:
      - targets: ["keiho:8080"]
