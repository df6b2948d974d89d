rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ghost_filter.provenance: '{"format": 1, "command": "simulate", "settings": {"points_only":
      true, "scene": "motorway", "seed": 0}, "inputs": [], "model": null, "version":
      "0.3.0"}'
  duration:
    nanoseconds: 100000000
  files:
  - duration:
      nanoseconds: 100000000
    message_count: 3
    path: points.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 3
  relative_file_paths:
  - points.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 3
    topic_metadata:
      name: /radar/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  version: 8
