# Examples that work as they are, and reach nobody: .invalid is no domain, and 127.0.0.1 is this machine.
# Replace them with your own, then run `keiho check`. Every field is in docs/subscriptions.md.
subscriptions:
  # The least that is needed. By default: warnings and worse, every hazard, in Japanese.
  - id: school
    areas: [福井市]
    email: office@school.invalid

  # Codes or names, at any tier. `keiho areas 横浜` finds them.
  - id: head-office
    areas: [0110000, 横浜市, 沖縄県]
    min_severity: urgent # info, outlook, advisory, warning, urgent or emergency
    language: en
    email: safety@company.invalid

  # A second subscription for one destination gives a hazard its own threshold. It still gets one message.
  - id: head-office-snow
    areas: [札幌市]
    hazards: [snow, wind]
    min_severity: advisory
    language: en
    email: safety@company.invalid

  # Days ahead: outlooks too, but a likelihood of warnings only when it is high (高).
  - id: farm
    areas: [帯広市]
    min_severity: outlook
    min_likelihood: high
    quiet_hours: 22:00-06:00 # Then one message for the night. Urgent and emergency warnings come at once.
    email: farm@farm.invalid

  # Tsunami on one coast, and shaking from intensity 4 in its towns.
  - id: harbour
    areas: ["coast:370"]
    hazards: [tsunami, earthquake]
    min_intensity: 4
    email: harbour@port.invalid

  # A signed webhook that also takes JMA's drills.
  - id: control-room
    areas: [福井県]
    drills: true
    webhook:
      url: http://127.0.0.1:9000/weather
      # This one is public. Keep your own in the environment, and write ${CONTROL_ROOM_SECRET} here.
      secret: whsec_ZXhhbXBsZS1vbmx5LW5vdC1hLXNlY3JldA==
