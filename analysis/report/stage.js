// One result's machine and ground at any time, from what stage.py wrote.

const TRAIL_POINTS = 240;
const ARROW_PIXELS = 56; // for the machine's weight
const MOST_BAR_PIXELS = 9;
const NAME_SIDES = [[0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8], [1, 0], [-1, 0], [0, -1], [0, 1]];

/** A function that takes drawn points to the frame in which the origin and the angle are given. */
function placement(x, y, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return (drawnX, drawnY) => [x + drawnX * cos - drawnY * sin, y + drawnX * sin + drawnY * cos];
}

const pairs = (flat) => Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);

function distanceToBar([x, y], [[fromX, fromY], [toX, toY]]) {
  const [alongX, alongY] = [toX - fromX, toY - fromY];
  const share = clamp(((x - fromX) * alongX + (y - fromY) * alongY) / (alongX ** 2 + alongY ** 2) || 0, 0, 1);
  return Math.hypot(fromX + share * alongX - x, fromY + share * alongY - y);
}

class Stage {
  constructor(data) {
    Object.assign(this, data);
    this.end = this.time[this.time.length - 1];
    const [left, right, bottom, top] = this.box;
    const least = 0.2 * Math.max(right - left, top - bottom);
    this.size = [Math.max(right - left, least), Math.max(top - bottom, least)];
    // The camera keeps its height, so that bobbing shows, until the machine is about to leave the picture.
    this.slack = this.onStand ? 0 : 0.07 * this.size[1];
  }

  /** Where the chassis is, and a placement for each body of `mounts`. */
  at(time, mounts = this.mounts) {
    const { read, nearest } = locate(this.time, time);
    const centre = [read(this.x), read(this.y)];
    const chassis = placement(...centre, read(this.pitch));
    const places = this.onStand ? [] : [chassis];
    for (const mount of mounts) {
      const phi = read(mount.phi);
      const pose = locate(mount.angles, mount.period ? phi - mount.period * Math.floor(phi / mount.period) : phi).read;
      for (const { body, origin, angle } of mount.poses) {
        const inChassis = placement(pose(origin, 2, 0), pose(origin, 2, 1), pose(angle));
        places[body] = (x, y) => chassis(...inChassis(x, y));
      }
    }
    return { centre, places, frame: nearest, point: ({ body, at }) => places[body](...at) };
  }

  /** The most pixels to a metre at which the machine fits a canvas, with `margin` pixels for the scales. */
  fit(canvas, margin) {
    const [width, height] = [canvas.clientWidth - margin, canvas.clientHeight - margin];
    return Math.min(width / (1.04 * this.size[0]), height / (1.04 * this.size[1] + 2 * this.slack));
  }

  draw(canvas, time, scale, labelled) {
    time = Math.min(time, this.end);
    const now = this.at(time);
    const [x, y] = now.centre;
    const camera = placement(0, 0, this.slope)(x, y - clamp(y - this.y[0], -this.slack, this.slack));
    const [left, right, bottom, top] = this.box;
    const view = { scale, slope: this.slope, x: camera[0] + (left + right) / 2, y: camera[1] + (bottom + top) / 2 };
    const painter = new Painter(canvas, view);
    if (this.ground) this.drawGround(painter, x, time, labelled);
    if (labelled) this.drawPaths(painter, now, time);
    this.drawMachine(painter, now, this.mounts, this.bodies.keys());
    if (labelled) {
      if (this.forces?.weight) this.drawForces(painter, now);
      this.drawScales(painter, now, time);
    }
  }

  /** One mechanism, filling the canvas, with a ring round one of its points. */
  drawPose(canvas, time, name, pointName) {
    const now = this.at(time);
    const mount = this.mounts.find((each) => each.name === name);
    const bodies = mount.poses.map((pose) => pose.body);
    const turned = placement(0, 0, this.slope);
    const outlines = (body) => [body.plates, body.lines, body.bars, body.feet, body.pins, body.pivots].flat();
    const points = bodies.flatMap((body) =>
      outlines(this.bodies[body]).flatMap(pairs).map((drawn) => turned(...now.places[body](...drawn))),
    );
    const [xs, ys] = [0, 1].map((axis) => Float64Array.from(points, (point) => point[axis]).sort());
    const scale = (canvas.clientWidth - 12) / Math.max(xs.at(-1) - xs[0], ys.at(-1) - ys[0], this.thickness);
    const painter = new Painter(canvas, { scale, slope: this.slope, x: (xs[0] + xs.at(-1)) / 2, y: (ys[0] + ys.at(-1)) / 2 });
    this.drawMachine(painter, now, [mount], bodies);
    const point = mount.points.find((each) => each.name === pointName);
    if (point) painter.disc(now.point(point), 4.5, { stroke: COLOURS.alert, thickness: 2 });
  }

  drawMachine(painter, now, mounts, bodyNumbers) {
    const shown = Array.from(bodyNumbers, (number) => {
      const body = this.bodies[number];
      return { ...body, place: now.places[number], wide: clamp(body.thickness * painter.scale, 1.2, MOST_BAR_PIXELS) };
    });
    for (const { plates, lines, bars, feet, colour, fill, place, wide } of shown) {
      const thin = { stroke: colour, thickness: Math.max(wide / 4, 0.7), place };
      for (const plate of plates) painter.shape(plate, { ...thin, fill: `${fill}cc` });
      for (const line of lines) painter.shape(line, thin);
      for (const bar of bars) painter.shape(bar, { stroke: colour, thickness: wide, place });
      for (const foot of feet) painter.shape(foot, { ...thin, fill: `${colour}66` });
    }
    for (const { springs, points } of mounts) {
      for (const ends of springs) painter.spring(...ends.map((end) => now.point(points[end])), this.thickness);
    }
    for (const { pins, pivots, place, wide } of shown) {
      if (wide < 2) continue;
      const look = { stroke: COLOURS.ink, thickness: Math.min(wide / 4, 1) };
      for (const pin of pairs(pins)) painter.disc(place(...pin), wide / 2, { ...look, fill: COLOURS.paper });
      for (const pivot of pairs(pivots)) painter.disc(place(...pivot), 0.8 * wide, { ...look, thickness: wide / 3 });
    }
  }

  /** On a stand, each traced point's whole path. On the ground, its trail through the last turn. */
  drawPaths(painter, now, time) {
    const look = (number) => ({ stroke: `${COLOURS.paths[number % COLOURS.paths.length]}99`, thickness: 1.2 });
    const place = placement(...now.centre, 0);
    this.paths.forEach((path, number) => painter.shape(path, { ...look(number), place }));
    if (this.onStand) return;
    let number = 0;
    for (const mount of this.mounts) {
      const step = Math.min(mount.cycleTime, time) / TRAIL_POINTS;
      const past = Array.from({ length: TRAIL_POINTS + 1 }, (_, i) => this.at(time - i * step, [mount]));
      for (const point of mount.traced) {
        painter.shape(past.flatMap((then) => then.point(mount.points[point])), look(number++));
      }
    }
  }

  drawGround(painter, x, time, labelled) {
    const { surface, isSoil, hard, prints } = this.ground;
    const reach = Math.hypot(painter.width, painter.height) / painter.scale;
    const count = surface.length / 2;
    const corner = (at) => lastBefore(at, count, (i) => surface[2 * i]);
    const height = (at) => {
      const i = Math.min(corner(at), count - 2);
      const [leftX, leftY, rightX, rightY] = surface.subarray(2 * i, 2 * i + 4);
      return leftY + (rightY - leftY) * clamp((at - leftX) / (rightX - leftX) || 0, 0, 1);
    };
    const deep = height(x) - 2 * reach;
    const stretch = (left, right, fill) => {
      const top = [left, height(left), ...surface.subarray(2 * corner(left) + 2, 2 * corner(right) + 2), right, height(right)];
      painter.shape([...top, right, deep, left, deep], { fill });
      painter.shape(top, { stroke: COLOURS.ground_line, thickness: 1.2 });
    };
    stretch(x - reach, x + reach, isSoil ? COLOURS.soil : COLOURS.hard_ground);
    for (const [left, right] of isSoil ? hard : []) {
      if (right > x - reach && left < x + reach) {
        stretch(Math.max(left, x - reach), Math.min(right, x + reach), COLOURS.hard_ground);
      }
    }
    const step = roundBelow(200 / painter.scale);
    for (let k = Math.ceil((x - reach) / step); k * step < x + reach; k++) {
      const [at, level] = [k * step, height(k * step)];
      painter.shape([at, level, at, level - 5 / painter.scale], { stroke: COLOURS.ground_line });
      const [across, down] = painter.pixel(at, level - (prints?.deepest ?? 0) - 14 / painter.scale);
      const fits = across > 24 && across < painter.width - 24 && down < painter.height - 6;
      if (labelled && fits) painter.text(`${tidy(at)} m`, [across, down], "center", COLOURS.ground_line, "transparent");
    }
    if (prints) this.drawPrints(painter, x - reach, x + reach, time);
  }

  drawPrints(painter, left, right, time) {
    const { x, height, first, time: times, depth } = this.ground.prints;
    const column = (at) => lastBefore(at, x.length, (i) => x[i]);
    const half = (x[1] - x[0]) / 2 || 0;
    let print = [];
    for (let i = column(left), last = column(right); i <= last + 1; i++) {
      let sunk = 0;
      for (let k = first[i]; i <= last && k < first[i + 1] && times[k] <= time * (1 + 1e-6); k++) sunk = depth[k];
      if (sunk > 0) print.push([x[i], height[i], height[i] - sunk]);
      else if (print.length) {
        const [start, end] = [print[0], print.at(-1)];
        const floor = [start[0] - half, start[1], ...print.flatMap(([at, , low]) => [at, low]), end[0] + half, end[1]];
        const rim = print.reverse().flatMap(([at, top]) => [at, top + 1.5 / painter.scale]);
        painter.shape([...floor, ...rim], { fill: COLOURS.sky });
        painter.shape(floor, { stroke: COLOURS.pressed_soil, thickness: 2 });
        print = [];
      }
    }
  }

  /** They are those of the nearest frame, unless that is too far off to be true of this pose. */
  drawForces(painter, { frame, centre }) {
    const { first, arrows, weight } = this.forces;
    const isNear = Math.abs(this.x[frame] - centre[0]) < 0.05 * this.size[1];
    for (let k = first[frame]; isNear && k < first[frame + 1]; k++) {
      const [x, y, forceX, forceY] = arrows.subarray(4 * k, 4 * k + 4);
      const metres = ARROW_PIXELS / weight / painter.scale;
      painter.arrow(painter.pixel(x, y), painter.pixel(x + forceX * metres, y + forceY * metres), COLOURS.force);
    }
    painter.arrow([10, 14], [10 + ARROW_PIXELS, 14], COLOURS.force);
    painter.text(`${tidy(Number(weight.toPrecision(3)))} N from the ground`, [16 + ARROW_PIXELS, 14]);
  }

  drawScales(painter, now, time) {
    if (this.end < DATA.end && time === this.end) painter.text("Ended", [painter.width - 10, 14], "right", COLOURS.alert);
    if (!this.onStand) return;
    const metres = roundBelow(110 / painter.scale);
    painter.pen.fillStyle = COLOURS.muted;
    painter.pen.fillRect(10, 13, metres * painter.scale, 2);
    painter.text(metres < 1 ? `${tidy(1000 * metres)} mm` : `${tidy(metres)} m`, [16 + metres * painter.scale, 14]);
    this.drawNames(painter, now);
  }

  /** Each point's name goes on the first side of it that is free of bars and of other names. */
  drawNames(painter, now) {
    const bars = this.bodies.flatMap((body, number) =>
      body.bars.map((bar) => pairs(bar).map((end) => painter.pixel(...now.places[number](...end)))),
    );
    const taken = [];
    for (const point of this.mounts.flatMap((mount) => mount.points)) {
      const [x, y] = painter.pixel(...now.point(point));
      const half = painter.pen.measureText(point.name).width / 2;
      const isFree = ([atX, atY]) =>
        atX > half &&
        atX < painter.width - half &&
        taken.every((other) => Math.abs(other.y - atY) > 12 || Math.abs(other.x - atX) > half + other.half + 2);
      const sides = NAME_SIDES.map(([right, down]) => [x + right * (half + 11), y + down * 15]).filter(isFree);
      const place = sides.find((side) => bars.every((bar) => distanceToBar(side, bar) > 10)) ?? sides[0];
      if (!place) continue;
      taken.push({ x: place[0], y: place[1], half });
      painter.text(point.name, place, "center", COLOURS.ink);
    }
  }
}
