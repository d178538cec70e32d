graph [
  node_attrs_setting "_networkx_list_start"
  node_attrs_setting [ name "npu" type "resource" ]
  id 0
  arrival_time 21.0
  lifetime 340.5
  node [ id 0 label "0" npu 3 ]
  node [ id 1 label "1" npu 0 ]
  edge [ source 0 target 1 bw 11 ]
]
