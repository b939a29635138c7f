using System.Globalization;

namespace WflGym.Robot.Soak;

/// <summary>How long the threads of some processes have run, and waited for a core, since it was made.</summary>
internal sealed class SchedulerTrace(IReadOnlyDictionary<string, int> processes)
{
    private readonly Dictionary<string, Dictionary<string, Times>> _start = processes.ToDictionary(
        process => process.Key,
        process => ReadThreads(process.Value)
    );

    public override string ToString() => string.Join("; ", processes.Keys.Select(Describe));

    private static Dictionary<string, Times> ReadThreads(int process)
    {
        var threads = new Dictionary<string, Times>();
        foreach (string thread in Directory.GetDirectories(Invariant($"/proc/{process}/task")))
        {
            try
            {
                string[] nanoseconds = File.ReadAllText(Path.Combine(thread, "schedstat")).Split(' ');
                threads[thread] = new Times(Milliseconds(nanoseconds[0]), Milliseconds(nanoseconds[1]));
            }
            catch (IOException)
            {
                // The thread has ended.
            }
        }

        return threads;
    }

    private static double Milliseconds(string nanoseconds) =>
        double.Parse(nanoseconds, CultureInfo.InvariantCulture) / 1e6;

    private string Describe(string name)
    {
        var now = ReadThreads(processes[name]);
        double ran = now.Sum(thread => thread.Value.Ran - _start[name].GetValueOrDefault(thread.Key).Ran);
        double waited = now.Sum(thread => thread.Value.Waited - _start[name].GetValueOrDefault(thread.Key).Waited);
        return Invariant($"{name} ran {ran:0} ms and waited {waited:0}");
    }

    private readonly record struct Times(double Ran, double Waited);
}
