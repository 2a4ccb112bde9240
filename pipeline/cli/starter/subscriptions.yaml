# Example subscriptions. They reach nobody: .invalid is not a real domain, and 127.0.0.1 is this machine.
# Replace them with your own, then run `keiho check`. docs/subscriptions.md describes every field.
subscriptions:
  - id: example-school
    areas: [福井市] # Names or codes. `keiho areas 福井` finds them.
    min_severity: warning # info, outlook, advisory, warning, urgent or emergency
    drills: true # The example bulletin is a drill. Remove this line to get real alerts only.
    email: office@school.invalid

  - id: example-company
    areas: [福井県] # A whole prefecture.
    hazards: [rain, landslide] # Leave this out to get every hazard.
    language: en
    drills: true
    email: safety@company.invalid
    webhook:
      url: http://127.0.0.1:9000/weather
      # This secret is public. Keep your own in the environment, and write ${WEBHOOK_SECRET} here.
      secret: whsec_ZXhhbXBsZS1vbmx5LW5vdC1hLXNlY3JldA==
