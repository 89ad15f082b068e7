"""Drawing, shared by the report, the animation, the browser app and the paper's figures."""
