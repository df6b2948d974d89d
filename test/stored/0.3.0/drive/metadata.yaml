rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ghost_filter.provenance: '{"format": 1, "command": "simulate", "settings": {"points_only":
      false, "layout": "filled_6x8", "scene": "guardrail", "seed": 8}, "inputs": [],
      "model": null, "version": "0.3.0"}'
  duration:
    nanoseconds: 50000000
  files:
  - duration:
      nanoseconds: 50000000
    message_count: 6
    path: drive.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 6
  relative_file_paths:
  - drive.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /radar/cells
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ghost_filter/msg/RadarCells
      type_description_hash: 
        RIHS01_9e0e164eb404f67b0ac90dadac6c876a698c741a0b35d411fd1d2a3346d7b972
  - message_count: 2
    topic_metadata:
      name: /radar/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 2
    topic_metadata:
      name: /radar/truth
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  version: 8
