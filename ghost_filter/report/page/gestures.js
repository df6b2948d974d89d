// Drag to pan; pinch or turn the wheel to zoom; double-click to reset.

const CLICK_SLACK = { mouse: 5, touch: 12 }; // pixels that a click may move

function steer(canvas, { redraw, click, hover }) {
  const held = new Map(); // the place of each pointer that is down
  let travel = 0;
  const at = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [[a, b], [c, d] = [a, b]] = held.values();
    return { middle: [(a + c) / 2, (b + d) / 2], spread: Math.hypot(a - c, b - d) };
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travel = held.size ? Infinity : 0; // a second finger is no click
    held.set(event.pointerId, at(event));
    if (event.pointerType !== "touch") canvas.setPointerCapture(event.pointerId); // a finger is captured anyway
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!held.has(event.pointerId)) return hover(event, at(event));
    const was = grip();
    held.set(event.pointerId, at(event));
    const now = grip();
    if (was.spread && now.spread) view.magnify(now.spread / was.spread, view.on(canvas).ground(...was.middle));
    const [across, down] = now.middle.map((value, axis) => value - was.middle[axis]);
    const { scale } = view.on(canvas);
    Object.assign(view, { x: view.x + down / scale, y: view.y + across / scale });
    travel += Math.hypot(across, down);
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    const slack = CLICK_SLACK[event.pointerType] ?? CLICK_SLACK.touch;
    if (held.delete(event.pointerId) && travel < slack) click(event, at(event));
  });
  canvas.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.magnify(Math.exp(-pixels / 400), view.on(canvas).ground(...at(event)));
    redraw();
  }, { passive: false });
  canvas.addEventListener("dblclick", () => {
    view.reset();
    redraw();
  });
}
