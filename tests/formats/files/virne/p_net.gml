graph [
  node_attrs_setting "[]"
  node [ id 0 label "0" pos 0.25 pos 0.5 cpu 70 max_cpu 70 npu 9 max_npu 9 ]
  node [ id 1 label "1" pos 0.75 pos 0.5 cpu 80 max_cpu 80 npu 4 max_npu 4 ]
  edge [ source 0 target 1 bw 60 max_bw 60 ]
]
