using System.CommandLine;
using WflGym.Configuration;
using WflGym.Training;

namespace WflGym.Cli.Runs;

/// <summary>The flags that start a run from a trained agent.</summary>
internal sealed class ParentFlags
{
    private readonly Option<string> _from = new("--from")
    {
        HelpName = "RUN|FILE",
        Description = "Start from a trained agent and its options: a run's folder, or a checkpoint file.",
    };

    private readonly Option<bool> _best = new("--best")
    {
        Description = "With --from: take that run's best policy instead of its last.",
    };

    private readonly Option<bool> _keepReplay = new("--keep-replay")
    {
        Description = "With --from: go on learning from the old run's stored steps too.",
    };

    public ParentFlags(Command command) => Array.ForEach<Option>([_from, _best, _keepReplay], command.Add);

    /// <summary>The settings, with these flags over their [from] table.</summary>
    public SettingsTable ApplyTo(SettingsTable settings, ParseResult parsed)
    {
        var parent = new SettingsTable(_from.Name);
        if (parsed.GetValue(_from) is { } path)
        {
            // A file's digest and choices are those of another parent.
            settings = settings.Without(RunKeys.ParentTable);
            parent.Set(new Setting(Parent.PathKey.Name, path, _from.Name));
        }

        foreach (var (flag, key) in new[] { (_best, Parent.BestKey), (_keepReplay, Parent.ReplayKey) })
        {
            if (!parsed.GetValue(flag))
            {
                continue;
            }

            if (parsed.GetValue(_from) is null)
            {
                throw WflGymException.Invalid($"{flag.Name} is for --from, which is missing. Add --from RUN.");
            }

            parent.Set(new Setting(key.Name, true, flag.Name));
        }

        return parent.Settings.Count > 0 ? settings.With(parent.Under(RunKeys.ParentTable)) : settings;
    }
}
