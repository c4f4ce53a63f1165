// The graph with one disc for each cluster.
class GraphScene {
  static MOST_LINES = 4000; // of one kind in one frame; zooming in brings back the rest
  static LABEL_SCALE = 30;
  static KEPT_SCALE = 9;

  constructor(model, onSelect, onDrawn) {
    Object.assign(this, { model, onSelect, onDrawn, selected: null });
    this.shown = { kept: true, added: true, deleted: true };
    this.bounds = model.discs.reduce(
      ([left, top, right, bottom], [x, y, r]) =>
        [Math.min(left, x - r), Math.min(top, y - r), Math.max(right, x + r), Math.max(bottom, y + r)],
      [Infinity, Infinity, -Infinity, -Infinity]);
    this.added = model.added.flatMap(([u, v]) => this.sharedDots(u, v));
    this.deleted = model.deleted.map(([u, v]) => [model.dotsOf[u][0], model.dotsOf[v][0]]);
    this.kept = model.kept && model.sizes.map(() => []);
    for (const pair of model.kept ?? []) this.kept[model.clusterOf[pair[0]]].push(pair);
    this.copies = model.dotsOf.flatMap(([first, ...others]) => others.map((other) => [first, other]));
  }

  // The point that zooming keeps in sight, if any.
  anchor() { return this.selected === null ? null : this.model.dots[this.model.dotsOf[this.selected][0]]; }

  sharedDots(u, v) {
    const { dotsOf, clusterOf } = this.model;
    return dotsOf[u].flatMap((a) => dotsOf[v].filter((b) => clusterOf[a] === clusterOf[b]).map((b) => [a, b]));
  }

  keptPairs(cluster) {
    const { starts, sizes, members, addedAt, largestWithEdges } = this.model;
    const pairs = [], end = starts[cluster] + sizes[cluster];
    if (sizes[cluster] > largestWithEdges) return pairs;
    if (this.kept) return this.kept[cluster];
    for (let a = starts[cluster]; a < end; a++) {
      for (let b = a + 1; b < end; b++) if (!addedAt[members[a]].includes(members[b])) pairs.push([a, b]);
    }
    return pairs;
  }

  draw(context, view) {
    const { model, shown } = this;
    const clusters = [...model.discs.keys()].filter((cluster) => {
      const [x, y, r] = model.discs[cluster];
      return view.sees(view.x(x - r), view.y(y - r), view.x(x + r), view.y(y + r));
    });
    for (const cluster of clusters) {
      const [x, y, r] = model.discs[cluster];
      fillCircle(context, view.x(x), view.y(y), r * view.scale, model.colors[cluster] + "22");
    }
    const width = Math.min(1, Math.max(0.4, view.scale / 40));
    const withKept = shown.kept && view.scale >= GraphScene.KEPT_SCALE;
    const complete = [
      [withKept ? clusters.flatMap((cluster) => this.keptPairs(cluster)) : [], "#9aa3af", width, [], Infinity],
      [shown.deleted ? this.deleted : [], model.deletedColor, 1.6 * width, [6, 4]],
      [shown.added ? this.added : [], model.addedColor, 2.6 * width, []],
      [this.copies, "#1d2633", 2 * width, [2, 4]],
    ].map((style) => this.drawLines(context, view, ...style)).every(Boolean);
    const written = []; // the boxes of the labels so far
    for (const cluster of clusters) this.drawMembers(context, view, cluster, written);
    this.drawNumbers(context, view, clusters);
    this.onDrawn(complete);
  }

  drawNumbers(context, view, clusters) {
    context.font = "bold 12px system-ui, sans-serif";
    for (const cluster of clusters) {
      const [x, y, r] = this.model.discs[cluster];
      if (r * view.scale >= 14) drawLabel(context, shortened(this.model.numbers[cluster], 14), view.x(x - 0.7 * r), view.y(y - 0.7 * r));
    }
  }

  // Returns whether every line with an end in sight was drawn. The selected vertex's always are.
  drawLines(context, view, pairs, color, width, dashes, most = GraphScene.MOST_LINES) {
    const { dots, members } = this.model;
    const own = [], others = [], inSight = (x, y) => view.sees(x, y, x, y);
    for (const [a, b] of pairs) {
      const line = [view.x(dots[a][0]), view.y(dots[a][1]), view.x(dots[b][0]), view.y(dots[b][1])];
      if (members[a] === this.selected || members[b] === this.selected) own.push(line);
      else if (inSight(line[0], line[1]) || inSight(line[2], line[3])) others.push(line);
    }
    const step = Math.max(1, Math.ceil(others.length / most));
    const sample = others.filter((_, i) => i % step === 0);
    // Fade the lines once they would cover much of the canvas.
    const ink = sample.reduce((sum, [x1, y1, x2, y2]) => sum + Math.min(view.width, Math.hypot(x2 - x1, y2 - y1)), 0);
    const strength = Math.min(1, Math.max(0.1, 0.05 * view.width * view.height / (ink * width)));
    const crowded = strength < 0.5;
    context.strokeStyle = color;
    context.globalAlpha = Math.min(strength, this.selected === null ? 1 : 0.4);
    strokeLines(context, sample, width, crowded ? [] : dashes);
    context.globalAlpha = 1;
    strokeLines(context, own, width + 0.8, dashes);
    return step === 1;
  }

  drawMembers(context, view, cluster, written) {
    const { starts, sizes, dots, discs, members, colors, labels } = this.model;
    const radius = Math.min(8, Math.max(1, view.scale * 0.17));
    context.font = `${Math.min(14, 5 + view.scale / 6)}px system-ui, sans-serif`;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    for (let dot = starts[cluster]; dot < starts[cluster] + sizes[cluster]; dot++) {
      const x = view.x(dots[dot][0]), y = view.y(dots[dot][1]), selected = members[dot] === this.selected;
      if (!view.sees(x - 60, y - 30, x + 60, y + 30)) continue;
      if (selected) fillCircle(context, x, y, radius + 3, "#1d2633");
      fillCircle(context, x, y, radius, colors[cluster]);
      if (selected || view.scale >= GraphScene.LABEL_SCALE) {
        const side = dots[dot][1] >= discs[cluster][1] ? 1 : -1;
        const text = shortened(labels[members[dot]], 14), half = context.measureText(text).width / 2 + 1;
        const line = y + side * (radius + 10);
        const covers = written.some(([at, row, reach]) => Math.abs(row - line) < 13 && Math.abs(at - x) < reach + half);
        if (covers && !selected) continue;
        written.push([x, line, half]);
        drawLabel(context, text, x, line);
      }
    }
  }

  vertexAt(x, y, view) {
    let nearest = null, least = (12 / view.scale) ** 2;
    this.model.dots.forEach((point, dot) => {
      const distance = (point[0] - x) ** 2 + (point[1] - y) ** 2;
      if (distance < least) [nearest, least] = [this.model.members[dot], distance];
    });
    return nearest;
  }

  describe(x, y, view) {
    const vertex = this.vertexAt(x, y, view);
    return vertex === null ? "" : `${this.model.labels[vertex]}\n${describeVertex(this.model, vertex)}`;
  }

  click(x, y, view) { this.onSelect(this.vertexAt(x, y, view)); }
}

function fillCircle(context, x, y, radius, color) {
  context.fillStyle = color;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

function strokeLines(context, lines, width, dashes) {
  context.lineWidth = width;
  context.setLineDash(dashes);
  for (const [x1, y1, x2, y2] of lines) { // one long path that crosses itself is far slower to draw
    context.beginPath();
    context.moveTo(x1, y1);
    context.lineTo(x2, y2);
    context.stroke();
  }
  context.setLineDash([]);
}

function drawLabel(context, text, x, y) {
  Object.assign(context, { strokeStyle: "#ffffffd0", lineWidth: 3, fillStyle: "#1d2633" });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}
