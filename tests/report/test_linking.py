import pytest

from chainwright.report.linking import link


def test_a_shared_module_is_linked_once_and_before_those_that_need_it(tmp_path):
    (tmp_path / "kinds").mkdir()
    (tmp_path / "base.js").write_text("export const SHARED = 1;\n")
    (tmp_path / "kinds/one.js").write_text('import {\n  SHARED,\n} from "../base.js";\nexport function one() {}\n')
    (tmp_path / "main.js").write_text('import { one } from "./kinds/one.js";\nimport { SHARED } from "./base.js";\n')

    script = link(tmp_path / "main.js")

    assert script.count("const SHARED = 1") == 1
    assert script.index("const SHARED = 1") < script.index("function one") < script.index("const { one } =")


@pytest.mark.parametrize("line", ["export default 1;", 'import * as all from "./base.js";', "export { a };"])
def test_a_form_that_cannot_be_linked_is_named(tmp_path, line):
    (tmp_path / "main.js").write_text(f"{line}\n")
    with pytest.raises(ValueError, match=r"main\.js cannot be linked"):
        link(tmp_path / "main.js")
