from journey import journey


def test_trace_calculate_edit_export_save_and_reopen(dock, tmp_path):
    assert journey(dock, tmp_path) > 0
