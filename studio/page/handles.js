// Handles over the machine, by which a linkage's points and the obstacles are dragged, or moved with the arrow keys.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_PIXELS = 3;
const GRAB_PIXELS = { drawn: 12, course: 28 };
const DRAG_PIXELS = 2; // below which a press is a click

/** `place` near one pixel, as it is now: a new run may move the machine under the pointer. */
function frozen(place, [x, y]) {
  const [origin, right, down] = [[x, y], [x + 1, y], [x, y + 1]].map(place);
  const slopes = (axis) => [right[axis] - origin[axis], down[axis] - origin[axis]];
  const moved = ([across, along]) => origin.map((_, axis) => slopes(axis)[0] * across + slopes(axis)[1] * along);
  return { moved, grid: Math.hypot(...moved([1, 0])) };
}

class Handles {
  constructor(viewer, draft) {
    Object.assign(this, { viewer, draft, layer: byId("handles"), mode: null, buttons: new Map(), drag: null });
    this.switches = [...document.querySelectorAll("[data-drag]")];
    for (const button of this.switches) button.onclick = () => this.choose(this.mode === button.dataset.drag ? null : button.dataset.drag);
    viewer.root.addEventListener("walkwheel:draw", () => this.place());
    viewer.root.addEventListener("click", ({ target }) => {
      if (this.mode && target.closest("#play, .moment")) this.choose(null, false);
    }, true);
    viewer.root.addEventListener("pointerdown", (event) => this.grab(event), true);
    viewer.root.addEventListener("input", () => this.mode && this.choose(null, false), true);
  }

  /** A press on a point or an obstacle of the running machine begins its drag. */
  grab(event) {
    if (!this.viewer.data || event.target !== this.viewer.canvas() || event.button) return;
    const distance = ({ screen: [x, y] }) => Math.hypot(x - event.clientX, y - event.clientY);
    const all = Object.entries(GRAB_PIXELS).flatMap(([mode, reach]) => this.targets(mode).map((target) => ({ ...target, mode, reach })));
    const [nearest] = all.filter((target) => distance(target) < target.reach).sort((one, other) => distance(one) - distance(other));
    if (!nearest) return;
    event.stopPropagation();
    this.viewer.set({ held: nearest.mode === "course" });
    this.choose(nearest.mode);
    this.buttons.get(nearest.path.join(".")).onpointerdown(event);
  }

  /** "drawn" for points, "course" for obstacles, or null to watch the run. */
  choose(mode, resumes = true) {
    const wasPlaying = this.mode ? this.wasPlaying : this.viewer.playing !== null;
    Object.assign(this, { mode, wasPlaying });
    for (const button of this.switches) button.ariaPressed = mode === button.dataset.drag;
    this.viewer.set({ drawn: mode === "drawn", course: mode === "course" });
    if (mode) this.viewer.seek(0);
    else if (wasPlaying && resumes) this.viewer.play();
    if (mode && document.activeElement.dataset.drag) this.viewer.canvas().scrollIntoView({ block: "nearest" });
  }

  update() {
    for (const button of this.switches) button.hidden = !this.targets(button.dataset.drag).length;
    if (this.switches.some(({ hidden, dataset }) => hidden && dataset.drag === this.mode)) this.choose(null);
  }

  /** What can be moved, each with the function that begins a move, and gives the edit for a distance in pixels. */
  targets(mode) {
    if (!this.viewer.data || !this.draft.values) return [];
    return mode === "drawn" ? this.points() : mode === "course" ? this.obstacles() : [];
  }

  points() {
    const [all, tables] = [this.viewer.points(), valueIn(this.draft.values.resolved, "mechanisms")];
    const isDrawn = ({ mechanism, name }) => entryOf(valueIn(entryOf(tables, mechanism), "points"), name) !== undefined;
    // Copies follow the mechanism in which the points are written.
    const owns = ({ mechanism }) => valueIn(entryOf(valueIn(this.draft.values.written, "mechanisms"), mechanism), "points");
    return all.filter((point) => isDrawn(point) && owns(point)).map(({ mechanism, name, screen, local }) => {
      const path = ["mechanisms", mechanism, "points", name];
      const begin = () => {
        const places = Object.fromEntries(all.filter((each) => each.mechanism === mechanism).map((each) => [each.name, each.local]));
        const { moved, grid } = frozen((pixel) => this.viewer.toLocal(pixel, mechanism), screen);
        return (pixels) => ({ action: "move point", path, places, grid, to: moved(pixels).map((each, axis) => each + local[axis]) });
      };
      return { path, screen, begin, label: `point ${name} of ${mechanism}` };
    });
  }

  obstacles() {
    const tables = valueIn(valueIn(this.draft.values.written, "terrain"), "obstacles");
    return this.viewer.obstacles().filter(({ name }) => entryOf(tables, name)).map(({ name, screen }) => {
      const path = ["terrain", "obstacles", name];
      const begin = () => {
        const { moved, grid } = frozen((pixel) => this.viewer.toWorld(pixel), screen);
        return (pixels) => ({ action: "move obstacle", path, table: tables[name], grid, by: [moved(pixels)[0], moved(pixels)[2] ?? 0] });
      };
      return { path, screen, begin, label: `obstacle ${name}`, text: name };
    });
  }

  place() {
    if (!this.mode && !this.buttons.size) return;
    const [before, { left, top }, stage] = [this.buttons, this.layer.getBoundingClientRect(), this.viewer.canvas().getBoundingClientRect()];
    this.buttons = new Map();
    for (const target of this.targets(this.mode)) {
      const key = target.path.join(".");
      const button = Object.assign(before.get(key) ?? this.newButton(key, target), { target });
      const [x, y] = this.drag?.button === button ? this.drag.from.map((each, axis) => each + this.drag.pixels[axis]) : target.screen;
      const within = (value, low, high) => Math.min(Math.max(value, low), high);
      button.style.translate = `${within(x, stage.left, stage.right) - left}px ${within(y, stage.top, stage.bottom) - top}px`;
      this.buttons.set(key, button);
    }
    arrange(this.layer, [...this.buttons.values()]);
  }

  newButton(key, { label, text }) {
    const button = make("button", { className: "handle", ariaLabel: `Move ${label}`, title: `Drag ${label}, or use the arrow keys` }, text && make("span", {}, text));
    button.dataset.key = key;
    button.onpointerdown = (event) => {
      this.begin(button, [event.clientX, event.clientY]);
      button.setPointerCapture(event.pointerId);
    };
    button.onpointermove = ({ clientX, clientY }) => {
      const pixels = this.drag?.pressed && [clientX - this.drag.pressed[0], clientY - this.drag.pressed[1]];
      if (pixels && (this.drag.hasMoved ||= Math.hypot(...pixels) >= DRAG_PIXELS)) this.move(pixels);
    };
    button.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      if (this.drag?.button !== button) this.begin(button, null);
      this.move(this.drag.pixels.map((each, axis) => each + ARROWS[event.key][axis] * KEY_PIXELS * (event.shiftKey ? 5 : 1)));
    };
    button.onlostpointercapture = button.onblur = () => this.drag?.button === button && this.end();
    return button;
  }

  begin(button, pressed) {
    this.drag = { button, pressed, from: button.target.screen, pixels: [0, 0], editFor: button.target.begin(), gesture: crypto.randomUUID() };
    this.viewer.set({ held: true });
  }

  move(pixels) {
    this.drag.pixels = pixels;
    this.draft.edit(this.drag.editFor(pixels), this.drag.gesture);
    this.place();
  }

  end() {
    if (!this.drag) return;
    this.drag = null;
    this.viewer.set({ held: false });
  }
}
