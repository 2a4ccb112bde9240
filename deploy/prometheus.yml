global:
  scrape_interval: 15s

scrape_configs:
  - job_name: keiho
    static_configs:
      - targets: ["keiho:8080"]
