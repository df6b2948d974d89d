rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ghost_filter.stamps: made_up
  duration:
    nanoseconds: 0
  files:
  - duration:
      nanoseconds: 0
    message_count: 5
    path: untimed.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 5
  relative_file_paths:
  - untimed.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /ghost_filter/output/cells
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ghost_filter/msg/RadarCells
      type_description_hash: 
        RIHS01_9e0e164eb404f67b0ac90dadac6c876a698c741a0b35d411fd1d2a3346d7b972
  - message_count: 1
    topic_metadata:
      name: /ghost_filter/output/points
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 1
    topic_metadata:
      name: /ghost_filter/output/ghosts
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 1
    topic_metadata:
      name: /ghost_filter/output/paths
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ghost_filter/msg/GhostPaths
      type_description_hash: 
        RIHS01_681d9ceb2deab42e197bddc5120738aafcba83016a5836b85141670b4c7715e4
  - message_count: 1
    topic_metadata:
      name: /ghost_filter/output/scan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: radar_msgs/msg/RadarScan
      type_description_hash: 
        RIHS01_9d270e9c9d9e2509e93e7c688fd8a813d75e43a6a37ef982e63e24e80e535cdc
  version: 8
