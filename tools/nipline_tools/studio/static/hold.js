// A button that keeps saying that it is held. Silence means released, so a closed laptop, a lost
// network or a frozen page all stop what it started.
const BEAT_MS = 100;

export default {
  template: `<button type="button" class="key hold" :class="{ down: timer }" @pointerdown.left="press"
    @lostpointercapture="release" @keydown.space.prevent="$event.repeat || start()" @keyup.space="release"
    @blur="release" @contextmenu.prevent><slot /></button>`,
  emits: ["beat", "release"],
  data: () => ({ timer: 0 }),
  beforeUnmount() {
    this.release();
  },
  methods: {
    press(event) {
      this.$el.setPointerCapture(event.pointerId);
      this.start();
    },
    start() {
      if (this.timer) return;
      this.timer = setInterval(this.beat, BEAT_MS);
      this.beat();
    },
    beat() {
      // A beat that had to wait for the socket would arrive after the hand has gone.
      if (window.socket.connected && !document.hidden) this.$emit("beat");
      else this.release();
    },
    release() {
      if (!this.timer) return;
      clearInterval(this.timer);
      this.timer = 0;
      this.$emit("release");
    },
  },
};
