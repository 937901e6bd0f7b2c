// Shapes on a canvas, in metres with y up. Outlines are flat arrays of x and y.

class Painter {
  /** `view` has the pixels to a metre, the slope, and the point at the canvas' middle once the slope is applied. */
  constructor(canvas, view) {
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const ratio = window.devicePixelRatio || 1;
    canvas.width = Math.round(this.width * ratio);
    canvas.height = Math.round(this.height * ratio);
    this.pen = canvas.getContext("2d");
    this.pen.scale(ratio, ratio);
    this.pen.lineCap = this.pen.lineJoin = "round";
    this.pen.font = `12px ${FONT}`;
    this.scale = view.scale;
    this.view = view;
    this.turn = [Math.cos(view.slope), Math.sin(view.slope)];
  }

  /** Points go to pixels here, in double precision: a canvas' own transform is too coarse far from the start. */
  pixel(x, y) {
    const [cos, sin] = this.turn;
    return [
      this.width / 2 + (x * cos - y * sin - this.view.x) * this.scale,
      this.height / 2 - (x * sin + y * cos - this.view.y) * this.scale,
    ];
  }

  /** `thickness` is in pixels. `place` takes the outline's points to the world. */
  shape(outline, { fill, stroke, thickness = 1, closed = Boolean(fill), place = (x, y) => [x, y] }) {
    const pen = this.pen;
    pen.beginPath();
    for (let i = 0; i < outline.length; i += 2) pen.lineTo(...this.pixel(...place(outline[i], outline[i + 1])));
    if (closed) pen.closePath();
    this.finish(fill, stroke, thickness);
  }

  disc(point, radius, { fill, stroke, thickness = 1 }) {
    this.pen.beginPath();
    this.pen.arc(...this.pixel(...point), radius, 0, 2 * Math.PI);
    this.finish(fill, stroke, thickness);
  }

  /** From one pixel to another. */
  arrow([fromX, fromY], [toX, toY], colour) {
    const length = Math.hypot(toX - fromX, toY - fromY);
    if (length < 2) return;
    const [pen, head] = [this.pen, Math.min(9, length)];
    pen.save();
    pen.translate(toX, toY);
    pen.rotate(Math.atan2(toY - fromY, toX - fromX));
    pen.beginPath();
    const outline = [[0, 0], [-head, head / 2], [-head, 1.2], [-length, 1.2], [-length, -1.2], [-head, -1.2], [-head, -head / 2]];
    for (const corner of outline) pen.lineTo(...corner);
    this.finish(colour);
    pen.restore();
  }

  spring([fromX, fromY], [toX, toY], width) {
    const [alongX, alongY] = [toX - fromX, toY - fromY];
    const across = width / (Math.hypot(alongX, alongY) || 1);
    const outline = [fromX, fromY];
    for (let i = 0; i <= 13; i++) {
      const [share, side] = [0.12 + (0.76 * i) / 13, i % 13 ? across * (-1) ** i : 0];
      outline.push(fromX + alongX * share - alongY * side, fromY + alongY * share + alongX * side);
    }
    this.shape([...outline, toX, toY], { stroke: COLOURS.spring });
  }

  text(words, [x, y], align = "left", colour = COLOURS.muted, halo = COLOURS.sky) {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align, textBaseline: "middle", lineWidth: 3 });
    this.pen.strokeStyle = halo;
    this.pen.strokeText(words, x, y);
    this.pen.fillText(words, x, y);
  }

  finish(fill, stroke, thickness) {
    const pen = this.pen;
    if (fill) {
      pen.fillStyle = fill;
      pen.fill();
    }
    if (stroke) {
      Object.assign(pen, { strokeStyle: stroke, lineWidth: thickness });
      pen.stroke();
    }
  }
}
