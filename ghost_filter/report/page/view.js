// The ground that both panels show. Forward (x) is up, and left (y) is left.

const VIEW_PADDING = 26; // pixels
const MOST_ZOOM = 200;
const FRAMES_SAMPLED = 100;

function quantile(values, share) {
  const sorted = Float32Array.from(values).filter(Number.isFinite).sort();
  return sorted[Math.round(share * (sorted.length - 1))] ?? 0;
}

// One column of the paths, from a sample of the frames.
function column(name) {
  const stride = Math.ceil(data.frames.length / FRAMES_SAMPLED);
  return data.frames.flatMap((frame, position) => (position % stride ? [] : [...unpack(frame.paths[name])]));
}

// One view for all frames, so that the picture holds still. It leaves out a few strays.
const view = {
  extent: (() => {
    const [xs, ys] = [column("x"), column("y")];
    const stray = xs.length > 500 ? 0.005 : 0;
    return {
      ahead: Math.max(quantile(xs, 1 - stray), 1),
      behind: Math.min(quantile(xs, stray), 0),
      left: Math.max(quantile(ys, 1 - stray), 0.5),
      right: Math.min(quantile(ys, stray), -0.5),
    };
  })(),

  reset() {
    const { ahead, behind, left, right } = this.extent;
    Object.assign(this, { x: (ahead + behind) / 2, y: (left + right) / 2, zoom: 1 });
  },

  // For a canvas: pixels a metre, and the ways between the ground and its pixels.
  on({ clientWidth: width, clientHeight: height }) {
    const { ahead, behind, left, right } = this.extent;
    const room = (size) => Math.max(size - 2 * VIEW_PADDING, 1);
    const scale = this.zoom * Math.min(room(width) / (left - right), room(height) / (ahead - behind));
    const pixel = (x, y) => [width / 2 - (y - this.y) * scale, height / 2 - (x - this.x) * scale];
    return {
      scale,
      pixel,
      ground: (across, down) => [
        this.x + (height / 2 - down) / scale,
        this.y + (width / 2 - across) / scale,
      ],
      shows({ x, y }) {
        const [across, down] = pixel(x, y);
        return across >= 0 && across <= width && down >= 0 && down <= height;
      },
    };
  },

  // The ground at (x, y) stays where it is.
  magnify(factor, [x, y] = [this.x, this.y]) {
    const zoom = clamp(this.zoom * factor, 0.1, MOST_ZOOM);
    const shrink = this.zoom / zoom;
    Object.assign(this, { zoom, x: x + (this.x - x) * shrink, y: y + (this.y - y) * shrink });
  },

  reveal(point, canvas) {
    if (Number.isFinite(point.x + point.y) && !this.on(canvas).shows(point)) {
      Object.assign(this, { x: point.x, y: point.y });
    }
  },
};
