graph [
  label "Alpine"
  node [
    id 0
    label "Zürich"
    Longitude 8.55
    Latitude 47.37
  ]
  node [
    id 1
    label "Baden"
    Longitude 8.31
    Latitude 47.47
  ]
  node [
    id 2
    label "Baden"
    Country "Austria"
    Longitude 16.23
    Latitude 48.01
  ]
  node [
    id 3
    label "R&amp;D [lab] #1"
  ]
  edge [
    source 0
    target 1
    LinkSpeedRaw 10000000000.0
  ]
  edge [
    source 0
    target 1
  ]
  edge [
    source 2
    target 2
  ]
  edge [
    source 2
    target 0
  ]
  edge [
    source 3
    target 2
  ]
]
