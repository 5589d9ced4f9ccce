title: Explanation
nav:
  - architecture.md
  - "*"
  - paper.md
