class GhostrackError extends Error {
  name = "GhostrackError";

  /**
   * @param {string} code
   * @param {string} message
   * @param {Record<string, unknown>} [answer]
   */
  constructor(code, message, answer) {
    super(message);
    this.code = code;
    this.answer = answer;
  }
}

module.exports = { GhostrackError };
