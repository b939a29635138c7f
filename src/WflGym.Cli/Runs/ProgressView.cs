using Spectre.Console;
using WflGym.Dynamixel.Bus;

namespace WflGym.Cli.Runs;

/// <summary>A live bar on a terminal, and an occasional plain line anywhere else. Any thread may call it.</summary>
internal sealed class ProgressView
{
    private const int PlainLines = 20;
    private const long LongestSilenceMilliseconds = 60_000,
        RedrawMilliseconds = 100;

    private readonly ProgressContext? _live;
    private readonly ProgressTask? _bar;
    private readonly Lock _gate = new();
    private int _printedStep;
    private long _shownAt = Environment.TickCount64;

    private ProgressView(ProgressContext? live) => (_live, _bar) = (live, live?.AddTask("starting", maxValue: 1));

    // Spectre's own refresh runs on a thread where the error of a closed terminal would end the process before it has saved.
    public static Task<T> ShowAsync<T>(Func<ProgressView, Task<T>> work) =>
        Console.IsOutputRedirected || !AnsiConsole.Profile.Capabilities.Ansi
            ? work(new ProgressView(null))
            : new Progress(AnsiConsole.Console) { AutoClear = true, AutoRefresh = false }
                .Columns(
                    new ProgressBarColumn { Width = Math.Clamp(AnsiConsole.Profile.Width - 74, 4, 30) },
                    new TaskDescriptionColumn { Alignment = Justify.Left }
                )
                .StartAsync(context => work(new ProgressView(context)));

    public static string Clock(TimeSpan time) =>
        time.TotalHours >= 1
            ? Invariant($"{(long)time.TotalHours}:{time.Minutes:00}:{time.Seconds:00}")
            : Invariant($"{time.Minutes}:{time.Seconds:00}");

    public void Update(double fraction, string text, TimeSpan? remaining) =>
        Show(() =>
        {
            text += remaining is { } left && fraction < 1 ? $"  {Clock(left)} left" : "";
            long silence = Environment.TickCount64 - _shownAt;
            if (_bar is not null && (silence > RedrawMilliseconds || _bar.Value == 0))
            {
                (_bar.Value, _bar.Description, _shownAt) = (fraction, Markup.Escape(text), Environment.TickCount64);
                _live!.Refresh();
            }
            else if (
                _bar is null
                && ((int)(fraction * PlainLines) > _printedStep || silence > LongestSilenceMilliseconds)
            )
            {
                (_printedStep, _shownAt) = ((int)(fraction * PlainLines), Environment.TickCount64);
                Console.WriteLine(text);
            }
        });

    /// <summary>A message that stays on the screen. Off a terminal it goes to standard error.</summary>
    public void Say(string message) =>
        Show(_bar is null ? () => Console.Error.WriteLine(message) : () => AnsiConsole.WriteLine(message));

    private void Show(Action write)
    {
        try
        {
            lock (_gate)
            {
                write();
            }
        }
        catch (IOException)
        {
            // A closed terminal or a full log is no reason to lose training.
        }
    }
}
