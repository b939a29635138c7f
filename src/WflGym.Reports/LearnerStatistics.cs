using WflGym.Training;

namespace WflGym.Reports;

/// <summary>What the agent said of itself after each episode, in the order that it names them.</summary>
internal sealed class LearnerStatistics
{
    private const string Group = "agent/";

    private readonly OrderedDictionary<string, Trace> _traces = [];

    public IReadOnlyDictionary<string, Trace> Traces => _traces;

    /// <summary>Those of a run's first episodes, from its event files, which every format of run has.</summary>
    public static LearnerStatistics Read(RunFolder folder, int episodes)
    {
        // The names end with the number of the launch, which holds where clocks disagree.
        string[] files = Directory.GetFiles(folder.Path, "events.out.tfevents.*.wflgym.*");
        string[] launches = [.. files.OrderBy(file => file.Length).ThenBy(Path.GetExtension, StringComparer.Ordinal)];
        var statistics = new LearnerStatistics();
        long last = episodes;
        foreach (string launch in launches.Reverse())
        {
            last = statistics.AddLaunch(launch, last);
        }

        return statistics;
    }

    public void Add(int episode, IReadOnlyDictionary<string, double> statistics)
    {
        foreach (var (name, value) in statistics)
        {
            Add(episode, name, value);
        }
    }

    /// <summary>Returns the last episode that earlier launches count for: this one played the rest again.</summary>
    private long AddLaunch(string path, long last)
    {
        long lastOfEarlier = last;
        foreach (var logged in EventFile.Read(path).Where(logged => logged.Step >= 1 && logged.Step <= last))
        {
            if (logged.SessionLog is not null)
            {
                lastOfEarlier = logged.Step - 1;
            }

            foreach (var scalar in logged.Summary?.Value ?? [])
            {
                if (scalar.Tag.StartsWith(Group, StringComparison.Ordinal))
                {
                    Add((int)logged.Step, scalar.Tag[Group.Length..], scalar.SimpleValue);
                }
            }
        }

        return lastOfEarlier;
    }

    private void Add(int episode, string name, double value)
    {
        if (double.IsNaN(value))
        {
            return;
        }

        if (!_traces.TryGetValue(name, out var trace))
        {
            trace = new Trace();
            _traces.Add(name, trace);
        }

        trace.Add(episode, value);
    }
}
