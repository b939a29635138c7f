using System.CommandLine;

namespace WflGym.Cli.Runs;

/// <summary>The flags that send a sweep to Slurm.</summary>
internal sealed class SlurmFlags
{
    private readonly Option<string> _executor = new("--executor")
    {
        Description = "Where the runs take place. Default: local.",
    };

    private readonly Option<string>[] _passedOn =
    [
        new("--partition") { HelpName = "NAME", Description = "Slurm: the partition." },
        new("--time") { HelpName = "LIMIT", Description = "Slurm: the time limit of each task, such as 2:00:00." },
        new("--account") { HelpName = "NAME", Description = "Slurm: the account." },
    ];

    private readonly Option<string[]> _sbatch = new("--sbatch")
    {
        HelpName = "ARG",
        Description = "Slurm: any other argument for sbatch, as in --sbatch=--mem=1G; repeatable.",
    };

    private readonly Option<bool> _wait = new("--wait")
    {
        Description = "Slurm: follow the job to its end, instead of returning once it is submitted.",
    };

    public SlurmFlags(Command command)
    {
        _executor.AcceptOnlyFromAmong("local", "slurm");
        Array.ForEach<Option>([_executor, .. _passedOn, _sbatch, _wait], command.Add);
    }

    /// <summary>Whether Slurm was chosen. Its other flags are refused without it.</summary>
    public bool AreChosen(ParseResult parsed)
    {
        if (parsed.GetValue(_executor) == "slurm")
        {
            return true;
        }

        Option[] slurmOnly = [.. _passedOn, _sbatch, _wait];
        if (Array.Find(slurmOnly, flag => parsed.GetResult(flag) is { Implicit: false }) is { } stray)
        {
            throw WflGymException.Invalid(
                $"{stray.Name} is for Slurm, but the executor is local. Add --executor slurm."
            );
        }

        return false;
    }

    public bool Waits(ParseResult parsed) => parsed.GetValue(_wait);

    public string[] SbatchArguments(ParseResult parsed)
    {
        var given = _passedOn.Where(flag => parsed.GetValue(flag) is not null);
        return [.. given.Select(flag => $"{flag.Name}={parsed.GetValue(flag)}"), .. parsed.GetValue(_sbatch) ?? []];
    }
}
