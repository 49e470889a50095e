// A text box that shows the unit's value until the user types. What is typed belongs to the
// browser: no message from the server replaces it, however late that comes, and Enter sends the
// text along, so that it cannot overtake its own keystrokes.
addEventListener("beforeunload", (event) => {
  if (document.querySelector(".typed:not(.unguarded)")) event.preventDefault();
});

export default {
  template: `<q-input :model-value="shown" :class="{ typed: differs }" @update:model-value="type"
    @keydown.enter="commit" @keydown.esc="type(null)">
    <template v-if="action && differs" #append>
      <q-btn dense unelevated color="warning" :label="action" @click="commit" />
    </template>
  </q-input>`,
  props: { held: String, action: String },
  emits: ["typed", "commit"],
  data: () => ({ text: null }),
  computed: {
    shown() {
      return this.text ?? this.held;
    },
    differs() {
      return this.shown !== this.held;
    },
  },
  methods: {
    type(text) {
      this.text = text;
      this.$emit("typed", { text });
    },
    commit() {
      this.$emit("commit", { text: this.shown });
    },
    // The server has taken this text. Anything typed since then stays.
    release(text) {
      if (this.text === text) this.text = null;
    },
  },
};
