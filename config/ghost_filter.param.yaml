# Copy this beside your layout, and start the filter with it:
#   ros2 launch ghost_filter radar.launch.py params_file:=ghost_filter.param.yaml
# All but `layout` are at their defaults. docs/node.md has the ranges.
/**:  # any namespace
  ros__parameters:
    # The one setting that must fit your radar: a preset's name, or a layout file. A relative path
    # may start beside this file. Through the launch file, find-pkg-share substitutions work too.
    layout: sla_6x8
    waveform: ""  # for raw frames: a waveform file or a TI .cfg, found in the same way
    points_only: false  # true for a radar that sends points and no cells; it needs no layout

    # max_ghost_probability: 0.9  # a point goes above it; leave it out for the default
    model: ""  # a model file of your own, found as the layout is
    odometry_topic: ""  # optional; in place of ~/input/odometry
    mount: ""  # the radar's pose in the odometry's frame, as "X,Y,YAW_DEG"

    bypass: false  # true computes and annotates everything, and removes nothing: begin with that

    method: robust
    pfa: 0.001  # the share of ghost-free cells that may be flagged
    remove_mirrors: true
    memory: true  # of our own motion, walls and targets, from frame to frame
    range_resolution: 0.0  # a range bin in m; 0 if unknown
    velocity_resolution: 0.0  # a Doppler bin in m/s; 0 if unknown

    threads: 1
    time_budget_ms: 0.0  # for a whole frame: about 2/3 of its period. What is late stays, untested
    max_delay_ms: 200.0  # once a frame has waited this long, skip to the newest
    input_timeout_ms: 1000.0  # after this silence the status is an error, and nothing waits
    adc_type: auto

    detections:  # the driver's own points
      type: auto
      axes: x_forward  # or y_forward (x right), or z_forward (x right, y down)
      doppler_positive: away  # or towards
      doppler_field: auto
      strength_field: auto  # or none
      strength_scale: auto  # or db, or linear
      velocity_span: 0.0  # m/s, the whole span at which their Doppler wraps; 0 if it does not
      timeout_ms: 200.0  # the longest that they wait for their cells
      stamp_tolerance_ms: 20.0
      range_tolerance: 0.25  # m; about a range bin
      velocity_tolerance: 0.3  # m/s; about a Doppler bin
      azimuth_tolerance_deg: 1.5
