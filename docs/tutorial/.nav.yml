title: Tutorial
