using System.Diagnostics;
using Spectre.Console;

namespace WflGym.Cli.Runs;

/// <summary>A live bar on a terminal, and an occasional plain line anywhere else. Any thread may call it.</summary>
internal sealed class ProgressView
{
    private const int PlainLines = 20;
    private const int TextColumns = 80;

    private static readonly TimeSpan Redraw = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan FirstSilence = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(1);

    private readonly LiveBar? _bar;
    private readonly Lock _gate = new();
    private readonly Stopwatch _silence = Stopwatch.StartNew();
    private TimeSpan _allowedSilence = FirstSilence;
    private int _printedShare;

    private ProgressView(LiveBar? bar) => _bar = bar;

    public static Task<T> ShowAsync<T>(Func<ProgressView, Task<T>> work) =>
        Console.IsOutputRedirected ? work(new ProgressView(null)) : ShowOnTerminalAsync(work);

    public static string Clock(TimeSpan time) =>
        time.TotalHours >= 1
            ? Invariant($"{(long)time.TotalHours}:{time.Minutes:00}:{time.Seconds:00}")
            : Invariant($"{time.Minutes}:{time.Seconds:00}");

    public void Update(double fraction, string text, TimeSpan? remaining)
    {
        string line = remaining is { } left && fraction < 1 ? $"{text}  {Clock(left)} left" : text;
        Show(_bar is null ? () => PrintIfDue(fraction, line) : () => DrawIfDue(_bar, fraction, line));
    }

    /// <summary>A line of output that stays on the screen.</summary>
    public void Print(string line) =>
        Show(_bar is null ? () => Console.WriteLine(line) : () => LiveBar.WriteAbove(line));

    /// <summary>A message that stays on the screen. Off a terminal it goes to standard error.</summary>
    public void Say(string message) =>
        Show(_bar is null ? () => Console.Error.WriteLine(message) : () => LiveBar.WriteAbove(message));

    private static Task<T> ShowOnTerminalAsync<T>(Func<ProgressView, Task<T>> work)
    {
        if (!AnsiConsole.Profile.Capabilities.Ansi)
        {
            return work(new ProgressView(null));
        }

        // Spectre's own refresh runs on a thread where a closed terminal would end the process before it has saved.
        var progress = new Progress(AnsiConsole.Console) { AutoClear = true, AutoRefresh = false };
        progress.Columns(
            new ProgressBarColumn { Width = Math.Clamp(AnsiConsole.Profile.Width - TextColumns, 2, 30) },
            new TaskDescriptionColumn { Alignment = Justify.Left }
        );
        return progress.StartAsync(context => work(new ProgressView(new LiveBar(context))));
    }

    private void DrawIfDue(LiveBar bar, double fraction, string line)
    {
        if (_silence.Elapsed > Redraw || bar.IsEmpty)
        {
            _silence.Restart();
            bar.Draw(fraction, line);
        }
    }

    // A slow start shows life soon, and a long run fills no log.
    private void PrintIfDue(double fraction, string line)
    {
        int share = (int)(fraction * PlainLines);
        bool isOverdue = _silence.Elapsed > _allowedSilence;
        if (isOverdue)
        {
            _allowedSilence = _allowedSilence * 2 < LongestSilence ? _allowedSilence * 2 : LongestSilence;
        }

        if (isOverdue || share > _printedShare)
        {
            _printedShare = share;
            _silence.Restart();
            Console.WriteLine(line);
        }
    }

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

    private sealed class LiveBar(ProgressContext context)
    {
        private readonly ProgressTask _task = context.AddTask("starting", maxValue: 1);

        public bool IsEmpty => _task.Value == 0;

        public static void WriteAbove(string line) => AnsiConsole.WriteLine(line);

        public void Draw(double fraction, string text)
        {
            _task.Value = fraction;
            _task.Description = Markup.Escape(text);
            context.Refresh();
        }
    }
}
