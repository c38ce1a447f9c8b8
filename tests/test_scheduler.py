from types import SimpleNamespace

from routeproof.hybrid.scheduler import share_cores


def test_a_task_that_is_always_due_does_not_starve_the_next():
    done = []
    run = SimpleNamespace(limits=SimpleNamespace(threads=1), over=False, wait_for_compilation=lambda: None)
    driver = SimpleNamespace(step=lambda cores: None, conclude=lambda: None)

    def task(name):
        def execute():
            done.append(name)
            run.over = len(done) == 4

        return SimpleNamespace(due=lambda: True, execute=execute)

    budget, worker = SimpleNamespace(run=run, spent=False), SimpleNamespace(lost=False)
    share_cores(budget, worker, lambda _: driver, [task("partitioning"), task("proof")])
    assert done == ["partitioning", "proof"] * 2
