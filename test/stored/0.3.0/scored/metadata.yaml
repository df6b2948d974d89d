rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ghost_filter.provenance: '{"format": 1, "command": "run", "settings": {"max_ghost_probability":
      0.9, "memory": true, "points_only": true, "detections.axes": "x_forward", "detections.doppler_field":
      "auto", "detections.doppler_positive": "away", "detections.strength_field":
      "auto", "detections.strength_scale": "auto", "detections.velocity_span": 0.0},
      "inputs": [{"name": "points", "digest": "66304129abaa5cdfca8d7eb53052beec3db12b795567da94b3bf5ec4d65337f9"}],
      "model": {"name": "model.npz", "digest": "a05b00e690ea181625ca30c849a49112e330d636a76d8f0bfa6ea98c348c7bdc"},
      "version": "0.3.0"}'
  duration:
    nanoseconds: 100000000
  files:
  - duration:
      nanoseconds: 100000000
    message_count: 21
    path: scored.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 21
  relative_file_paths:
  - scored.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/scored
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/points
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/ghosts
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/paths
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ghost_filter/msg/GhostPaths
      type_description_hash: 
        RIHS01_681d9ceb2deab42e197bddc5120738aafcba83016a5836b85141670b4c7715e4
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/scan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: radar_msgs/msg/RadarScan
      type_description_hash: 
        RIHS01_9d270e9c9d9e2509e93e7c688fd8a813d75e43a6a37ef982e63e24e80e535cdc
  - message_count: 3
    topic_metadata:
      name: /ghost_filter/output/velocity
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/TwistStamped
      type_description_hash: 
        RIHS01_5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64
  version: 8
