title: How-to
nav:
  - open-the-pages.md
  - pair-tablets.md
  - connect-a-robot.md
  - calibrate-a-sensor.md
  - set-up-regions.md
  - devices-on-other-pcs.md
  - take-orders.md
  - deploy.md
  - stop-and-resume.md
  - settle-a-job.md
  - "*"
