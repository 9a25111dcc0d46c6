// Which part of the network is on screen. One scale serves both axes, so shapes stay true.

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

class View {
  static MARGIN = 28;
  static MAX_ZOOM = 2000;

  constructor(bounds) {
    this.bounds = bounds;
    this.width = this.height = 1;
    this.reset();
  }

  get scale() {
    return this.zoom * this.scaleToFit(this.bounds);
  }

  scaleToFit(box) {
    const room = (side) => Math.max(side - 2 * View.MARGIN, side * 0.85);
    return Math.min(
      room(this.width) / Math.max(box.right - box.left, 1),
      room(this.height) / Math.max(box.top - box.bottom, 1),
    );
  }

  // Screen position = (left + scale * x, top - scale * y), in CSS pixels.
  transform() {
    const scale = this.scale;
    return { scale, left: this.width / 2 - scale * this.x, top: this.height / 2 + scale * this.y };
  }

  reset() {
    this.zoom = 1;
    this.centreOn(this.bounds);
  }

  centreOn(box) {
    this.x = (box.left + box.right) / 2;
    this.y = (box.bottom + box.top) / 2;
  }

  frame(box, greatestScale) {
    const scale = Math.min(0.85 * this.scaleToFit(box), greatestScale);
    this.zoom = clamp(scale / this.scaleToFit(this.bounds), 1, View.MAX_ZOOM);
    this.centreOn(box);
    // No room is wasted beyond the edge of the network.
    const within = (centre, low, high, side) => {
      const half = Math.min((side / 2 - View.MARGIN) / this.scale, (high - low) / 2);
      return clamp(centre, low + half, high - half);
    };
    this.x = within(this.x, this.bounds.left, this.bounds.right, this.width);
    this.y = within(this.y, this.bounds.bottom, this.bounds.top, this.height);
  }

  // The centre stays within the network, so it cannot be lost off screen.
  pan(right, down) {
    this.x = clamp(this.x - right / this.scale, this.bounds.left, this.bounds.right);
    this.y = clamp(this.y + down / this.scale, this.bounds.bottom, this.bounds.top);
  }

  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.zoom;
    this.zoom = clamp(before * factor, 1, View.MAX_ZOOM);
    if (this.zoom === 1) return this.reset();
    const drift = this.zoom / before - 1;
    this.pan((this.width / 2 - x) * drift, (this.height / 2 - y) * drift);
  }
}
