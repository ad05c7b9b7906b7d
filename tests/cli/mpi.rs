//! `--mpi`, with all ranks on this machine.

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_so() {
    crate::run("examples/meeting.wcnf --mpi", "").assert_fails(2, "--features mpi");
}

#[cfg(feature = "mpi")]
mod ranks {
    use std::process::Child;

    use rustix::process::Signal;

    use crate::endless;
    use crate::process::{POSSE, Run, Running, command, file_with, run};

    /// TCP on the loopback interface, so that the messages take the way that they take between machines.
    const LOCAL: &str = "--oversubscribe --bind-to none --host localhost --mca pml ob1 --mca btl self,tcp \
        --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo --mca plm isolated";

    fn start(ranks: usize, args: &str) -> Child {
        let mut mpirun = command("mpirun", &format!("{LOCAL} -np {ranks}"));
        mpirun.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
        mpirun.args([POSSE, "--mpi", "--exit-zero", "--threads", "1"]).args(args.split_whitespace());
        mpirun.spawn().expect("Open MPI is installed")
    }

    #[test]
    fn only_the_leader_answers() {
        for (ranks, example) in [(1, "meeting.wcnf"), (3, "knapsack.opb"), (2, "commute.pref")] {
            let args = format!("examples/{example} --no-presolve --exit-zero");
            let together = Run::of(start(ranks, &args.replace("--exit-zero", "")));
            assert_eq!(together.answer().1, run(&args, "").answer().1);
            assert_eq!(
                (together.code, together.lines("c Posse").len(), together.lines("v").len()),
                (Some(0), 1, 1)
            );
        }
    }

    #[test]
    fn a_proof_reaches_the_leader_from_a_leaf() {
        // Each rank takes the next name, and only the last can prove.
        let list = "local-search,local-search,local-search,oll";
        let solved = Run::of(start(4, &format!("examples/meeting.wcnf --no-presolve --strategy {list}")));
        assert!(!solved.out.contains("c oll"), "{solved:?}");
        assert_eq!(solved.answer(), (0, "OPTIMUM FOUND", Some("11")));
    }

    /// Runs one process that no launcher has connected to others, with the variables that a launcher would set.
    fn unconnected(variables: &[(&str, &str)], args: &[&str]) -> Run {
        let isolated =
            [("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self")];
        let mut posse = command(POSSE, "examples/meeting.wcnf --mpi");
        Run::of(posse.envs(isolated).envs(variables.iter().copied()).args(args).spawn().unwrap())
    }

    #[test]
    fn tasks_that_mpi_has_not_connected_are_refused_before_they_touch_the_solution_file() {
        let (file, path) = file_with("kept");
        let args = ["--exit-zero", "--solution", &path];
        for name in ["SLURM_STEP_NUM_TASKS", "PMI_SIZE"] {
            unconnected(&[(name, "4")], &args).assert_fails(2, "srun --mpi=pmix");
            assert_eq!(std::fs::read_to_string(&file).unwrap(), "kept");
        }
        // A step of one task is in order, however many the job may have.
        let alone = unconnected(&[("SLURM_NTASKS", "4"), ("SLURM_STEP_NUM_TASKS", "1")], &args);
        assert_eq!(alone.answer(), (0, "OPTIMUM FOUND", Some("11")));
    }

    #[test]
    fn bad_input_ends_every_rank() {
        Run::of(start(3, "examples/absent.wcnf")).assert_fails(1, "examples/absent.wcnf");
    }

    #[test]
    fn a_signal_ends_every_rank_with_the_best_model() {
        let (_file, path) = file_with(&endless());
        let stopped = Running::until_first_model(start(3, &path)).stop(Signal::TERM);
        stopped.assert_has_model_of(&path);
    }
}
