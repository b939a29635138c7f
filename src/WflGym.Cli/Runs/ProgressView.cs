using Spectre.Console;

namespace WflGym.Cli;

/// <summary>A live bar on a terminal, and an occasional plain line anywhere else. Any thread may call it.</summary>
internal sealed class ProgressView
{
    private const int PlainLines = 20;
    private const long LongestSilenceMilliseconds = 60_000;

    private readonly ProgressTask? _bar;
    private readonly Lock _gate = new();
    private int _printedStep;
    private long _printedAt = Environment.TickCount64;

    private ProgressView(ProgressTask? bar) => _bar = bar;

    public static Task<T> ShowAsync<T>(Func<ProgressView, Task<T>> work) => Console.IsOutputRedirected || !AnsiConsole.Profile.Capabilities.Ansi
        ? work(new ProgressView(null))
        : new Progress(AnsiConsole.Console) { AutoClear = true, RefreshRate = TimeSpan.FromMilliseconds(250) }
            .Columns(new ProgressBarColumn { Width = Math.Clamp(AnsiConsole.Profile.Width - 72, 6, 30) }, new TaskDescriptionColumn { Alignment = Justify.Left })
            .StartAsync(context => work(new ProgressView(context.AddTask("starting", maxValue: 1))));

    public static string Clock(TimeSpan time) =>
        time.TotalHours >= 1 ? Invariant($"{(long)time.TotalHours}:{time.Minutes:00}:{time.Seconds:00}") : Invariant($"{time.Minutes}:{time.Seconds:00}");

    public void Update(double fraction, string text, TimeSpan? remaining)
    {
        text += remaining is { } left && fraction < 1 ? $"  {Clock(left)} left" : "";
        lock (_gate)
        {
            if (_bar is not null)
            {
                (_bar.Value, _bar.Description) = (fraction, Markup.Escape(text));
            }
            else if ((int)(fraction * PlainLines) > _printedStep || Environment.TickCount64 - _printedAt > LongestSilenceMilliseconds)
            {
                (_printedStep, _printedAt) = ((int)(fraction * PlainLines), Environment.TickCount64);
                Console.WriteLine(text);
            }
        }
    }

    /// <summary>A message that stays on the screen. Off a terminal it goes to standard error.</summary>
    public void Say(string message)
    {
        if (_bar is null)
        {
            Console.Error.WriteLine(message);
        }
        else
        {
            AnsiConsole.WriteLine(message);
        }
    }
}
