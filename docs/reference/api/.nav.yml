title: Python API
