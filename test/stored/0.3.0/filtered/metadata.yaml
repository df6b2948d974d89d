rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ghost_filter.provenance: '{"format": 1, "command": "run", "settings": {"layout":
      "filled_6x8 (d82eafef4967)", "max_ghost_probability": 0.9, "memory": true, "method":
      "robust", "pfa": 0.001, "points_only": false, "remove_mirrors": true, "detections.axes":
      "x_forward", "detections.azimuth_tolerance_deg": 1.5, "detections.doppler_field":
      "auto", "detections.doppler_positive": "away", "detections.range_tolerance":
      0.25, "detections.stamp_tolerance_ms": 20.0, "detections.strength_field": "auto",
      "detections.strength_scale": "auto", "detections.timeout_ms": 200.0, "detections.velocity_span":
      0.0, "detections.velocity_tolerance": 0.3}, "inputs": [{"name": "drive", "digest":
      "48626999133426289806a4294155cff5c36064caf52cd6149b8792a144633941"}], "model":
      {"name": "shipped", "digest": "735e59e0da3c37bccb9fbed119fe7c79b70a99024d237a8a57375667ec439c60"},
      "version": "0.3.0"}'
  duration:
    nanoseconds: 50000000
  files:
  - duration:
      nanoseconds: 50000000
    message_count: 14
    path: filtered.db3
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 14
  relative_file_paths:
  - filtered.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/cells
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ghost_filter/msg/RadarCells
      type_description_hash: 
        RIHS01_9e0e164eb404f67b0ac90dadac6c876a698c741a0b35d411fd1d2a3346d7b972
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/points
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/ghosts
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/paths
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ghost_filter/msg/GhostPaths
      type_description_hash: 
        RIHS01_681d9ceb2deab42e197bddc5120738aafcba83016a5836b85141670b4c7715e4
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/scan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: radar_msgs/msg/RadarScan
      type_description_hash: 
        RIHS01_9d270e9c9d9e2509e93e7c688fd8a813d75e43a6a37ef982e63e24e80e535cdc
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 2
    topic_metadata:
      name: /ghost_filter/output/scored
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  version: 8
