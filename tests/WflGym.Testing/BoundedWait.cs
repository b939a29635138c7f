using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace WflGym.Testing;

/// <summary>Limits on waiting, so that a hang fails its test and names the line.</summary>
public static class BoundedWait
{
    // Generous: it detects hangs on a loaded machine and measures nothing.
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(180);

    public static async Task Bounded(this Task task, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        await task.WaitAsync(Limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Assert.True(task.IsCompleted, $"Still waiting after {Limit} at {file}:{line}.");
        await task;
    }

    public static async Task<T> Bounded<T>(
        this Task<T> task,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        await ((Task)task).Bounded(file, line);
        return await task;
    }

    public static Task Bounded(
        this ValueTask task,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => task.AsTask().Bounded(file, line);

    public static Task<T> Bounded<T>(
        this ValueTask<T> task,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => task.AsTask().Bounded(file, line);

    public static async Task Until(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string text = "")
    {
        var watch = Stopwatch.StartNew();
        while (!condition())
        {
            Assert.True(watch.Elapsed < Limit, $"Still waiting after {Limit} for: {text}");
            await Task.Delay(5);
        }
    }
}
