namespace WflGym.Options;

/// <summary>What people call our options, flags and commands, mostly after other libraries and tools.</summary>
internal static class Synonyms
{
    // In lower case, with no leading dashes, and '_' between words.
    private static readonly Dictionary<string, string[]> ByOurName = new()
    {
        ["learning_rate"] = ["lr", "step_size"],
        ["gamma"] = ["discount", "discount_factor"],
        ["hidden_sizes"] = ["net_arch", "layers", "hidden_dim", "hidden_dims", "hidden_layers", "hidden_units"],
        ["batch_size"] = ["bs", "minibatch_size"],
        ["replay_capacity"] = ["buffer", "buffer_size", "replay_size", "replay_buffer_size", "memory_size"],
        ["updates_per_step"] = ["gradient_steps", "utd", "utd_ratio"],
        ["normalise_observations"] = ["norm_obs", "normalize", "normalize_obs"],
        ["agent"] = ["algo", "algorithm"],
        ["episodes"] = ["n_episodes", "num_episodes", "n_eval_episodes"],
        ["steps"] = ["timesteps", "total_timesteps", "n_timesteps", "total_steps", "max_steps"],
        ["eval_every"] = ["eval_freq", "eval_interval"],
        ["patience"] = ["max_no_improvement_evals", "early_stopping"],
        ["return_steps"] = ["n_steps", "n_step", "nstep"],
        ["critics"] = ["n_critics"],
        ["num_envs"] = ["n_envs", "copies"],
        ["workers"] = ["j", "jobs", "n_jobs", "num_workers"],
        ["out"] = ["o", "output", "out_dir", "output_dir", "log_dir", "logdir"],
        ["endpoint"] = ["address", "host", "port", "server", "url"],
        ["listen"] = ["address", "bind", "host", "port"],
        ["resume"] = ["continue"],
        ["train"] = ["fit", "learn", "run"],
        ["eval"] = ["enjoy", "evaluate", "play", "test"],
        ["report"] = ["compare", "plot"],
        ["list"] = ["envs", "ls"],
        ["bench"] = ["benchmark"],
        ["sweep"] = ["grid", "tune"],
    };

    public static bool Means(string word, string ourName) =>
        ByOurName.TryGetValue(ourName, out string[]? others) && others.Contains(word);
}
