// A canvas that a mouse, fingers or keys can move and zoom. `scene` has bounds [left, top, right, bottom] in
// its own units, draw(context, viewport), describe(x, y, viewport) for the tooltip, click(x, y, viewport), a
// `selected` vertex, and anchor(x, y): the point to keep in sight while (x, y) is in the middle, if any.
class Viewport {
  static MAX_SCALE = 110;
  static KEY_STEP = 60; // pixels

  constructor(stage, scene) {
    Object.assign(this, { scene, canvas: stage.querySelector("canvas"), tip: element("div", "tip"), isFitted: true });
    this.tip.hidden = true;
    stage.append(this.tip, this.buttons());
    this.listenToPointers();
    this.listenToKeys();
    this.resize();
    new ResizeObserver(() => this.resize()).observe(this.canvas);
  }

  buttons() {
    const zoom = (factor) => () => this.zoomOnAnchor(factor);
    const actions = [["+", "Zoom in", zoom(2)], ["−", "Zoom out", zoom(0.5)], ["Fit", "Show all", () => this.fit()]];
    return element("div", "zoom", ...actions.map(([text, title, onclick]) =>
      Object.assign(element("button", "", text), { title, ariaLabel: title, onclick })));
  }

  // One pointer drags. With two, their middle drags and their distance zooms.
  listenToPointers() {
    const pointers = new Map();
    let press = null; // where a click began, until it turns into a drag
    const grip = () => {
      const [[x1, y1], [x2, y2] = [x1, y1]] = pointers.values();
      return [(x1 + x2) / 2, (y1 + y2) / 2, Math.hypot(x2 - x1, y2 - y1)];
    };
    this.canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      press = pointers.size === 1 ? [event.offsetX, event.offsetY] : null;
      this.canvas.setPointerCapture(event.pointerId);
    });
    this.canvas.addEventListener("pointermove", (event) => {
      if (!pointers.has(event.pointerId)) return this.showTip(event);
      if (press && Math.hypot(event.offsetX - press[0], event.offsetY - press[1]) <= 4) return;
      const [oldX, oldY, oldSpan] = grip();
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      const [x, y, span] = grip();
      press = null;
      this.moveTo(this.left + x - oldX, this.top + y - oldY, this.scale);
      if (span && oldSpan) this.zoom(span / oldSpan, x, y);
    });
    for (const type of ["pointerup", "pointercancel"]) {
      this.canvas.addEventListener(type, (event) => {
        if (press && type === "pointerup") this.scene.click(...this.scenePoint(event), this);
        pointers.delete(event.pointerId);
        press = null;
      });
    }
    // One finger scrolls the page. Two must not, or the browser takes the gesture away.
    this.canvas.addEventListener("touchmove", (event) => {
      if (event.touches.length > 1 && event.cancelable) event.preventDefault();
    }, { passive: false });
    this.canvas.addEventListener("pointerleave", () => { this.tip.hidden = true; });
    this.canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 120), event.offsetX, event.offsetY);
    }, { passive: false });
  }

  listenToKeys() {
    const pan = (dx, dy) => () => this.moveTo(this.left + dx * Viewport.KEY_STEP, this.top + dy * Viewport.KEY_STEP, this.scale);
    const actions = {
      ArrowLeft: pan(1, 0), ArrowRight: pan(-1, 0), ArrowUp: pan(0, 1), ArrowDown: pan(0, -1), 0: () => this.fit(),
      "+": () => this.zoomOnAnchor(2), "=": () => this.zoomOnAnchor(2), "-": () => this.zoomOnAnchor(0.5),
    };
    this.canvas.addEventListener("keydown", (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    });
  }

  showTip(event) {
    const text = this.scene.describe(...this.scenePoint(event), this);
    this.tip.hidden = !text;
    if (!text) return;
    this.tip.textContent = text;
    this.tip.style.left = "0";
    this.tip.style.left = `${Math.min(event.offsetX + 12, this.width - this.tip.offsetWidth - 4)}px`;
    this.tip.style.top = `${Math.min(event.offsetY + 16, this.height - this.tip.offsetHeight - 4)}px`;
  }

  scenePoint(event) { return [(event.offsetX - this.left) / this.scale, (event.offsetY - this.top) / this.scale]; }
  x(sceneX) { return this.left + sceneX * this.scale; }
  y(sceneY) { return this.top + sceneY * this.scale; }

  // Whether the box with these two corners, in pixels, meets the canvas.
  sees(x1, y1, x2, y2) {
    return Math.max(x1, x2) >= 0 && Math.min(x1, x2) <= this.width
      && Math.max(y1, y2) >= 0 && Math.min(y1, y2) <= this.height;
  }

  middle() { return [(this.width / 2 - this.left) / this.scale, (this.height / 2 - this.top) / this.scale]; }

  // A view that the user has chosen keeps its middle and its scale.
  resize() {
    const middle = this.isFitted ? null : this.middle();
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    this.canvas.width = this.width * devicePixelRatio;
    this.canvas.height = this.height * devicePixelRatio;
    const [left, top, right, bottom] = this.scene.bounds;
    const room = (inset) => Math.min((this.width - 24 - inset) / (right - left), (this.height - 24 - inset) / (bottom - top));
    this.fittedScale = Math.min(Math.max(room(this.inset(room(0))), 1e-6), Viewport.MAX_SCALE);
    if (middle) this.centerOn(...middle, this.scale);
    else this.fit();
  }

  fit() {
    const [left, top, right, bottom] = this.scene.bounds;
    const shift = this.inset(this.fittedScale) / 2 / this.fittedScale;
    this.centerOn((left + right) / 2 - shift, (top + bottom) / 2 - shift, this.fittedScale);
    this.isFitted = true;
  }

  select(vertex) {
    this.scene.selected = vertex;
    if (vertex !== null && !this.shows(this.scene.anchor())) this.centerOn(...this.scene.anchor(), this.scale);
    this.redraw();
  }

  inset(scale) { return this.scene.inset?.(scale) ?? 0; }

  shows(point) {
    const x = this.x(point[0]), y = this.y(point[1]);
    return Math.min(x, y) >= this.inset(this.scale) && this.sees(x, y, x, y);
  }

  zoomOnAnchor(factor) {
    const anchor = this.scene.anchor(...this.middle());
    if (factor > 1 && anchor && this.shows(anchor)) this.centerOn(...anchor, this.scale);
    this.zoom(factor, this.width / 2, this.height / 2);
  }

  centerOn(x, y, scale) { this.moveTo(this.width / 2 - x * scale, this.height / 2 - y * scale, scale); }

  zoom(factor, x, y) {
    const scale = Math.min(Math.max(this.scale * factor, this.fittedScale / 2), Viewport.MAX_SCALE);
    this.moveTo(x - (x - this.left) * scale / this.scale, y - (y - this.top) * scale / this.scale, scale);
  }

  // The middle of the canvas stays within the scene, which therefore cannot be lost.
  moveTo(left, top, scale) {
    const [minX, minY, maxX, maxY] = this.scene.bounds, within = (value, low, high) => Math.min(Math.max(value, low), high);
    this.left = within(left, this.width / 2 - maxX * scale, this.width / 2 - minX * scale);
    this.top = within(top, this.height / 2 - maxY * scale, this.height / 2 - minY * scale);
    Object.assign(this, { scale, isFitted: false });
    this.tip.hidden = true;
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const context = this.canvas.getContext("2d");
      context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
      context.clearRect(0, 0, this.width, this.height);
      this.scene.draw(context, this);
    });
  }
}
