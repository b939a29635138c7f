using System.CommandLine;
using WflGym.Cli.Runs;
using WflGym.Cli.Shared;
using WflGym.Client;
using WflGym.Identification;
using WflGym.Joints;

namespace WflGym.Cli.Robot;

internal sealed class ExciteRobot : ServedRobot
{
    private readonly Option<string> _record = new("--record")
    {
        HelpName = "DIR",
        Description = "The dataset to write, or to add to.",
        Required = true,
    };

    private readonly Option<uint> _seed = new("--seed") { HelpName = "N", Description = "Decides the motion." };

    public ExciteRobot()
        : base("excite", "Move a served robot for under two minutes, and record it for `wflgym fit`.")
    {
        Add(_record);
        Add(_seed);
    }

    protected override async Task<int> RunAsync(
        ParseResult parsed,
        WflGymClient client,
        V1.RobotService.RobotServiceClient robot,
        CancellationToken cancellationToken
    )
    {
        var status = await StatusAsync(client, robot, cancellationToken);
        if (status.Joints.Count == 0)
        {
            throw WflGymException.Of(
                ErrorReason.Unsupported,
                $"Expected a robot whose servos answer, but they do not. {status.Detail}"
            );
        }

        var joints = status.Joints.Select(joint =>
            (joint.Name, joint.HasLow ? new AngleRange(joint.Low, joint.High) : (AngleRange?)null)
        );
        var task = ExcitedTask.For(await client.ListEnvironmentsAsync(cancellationToken), [.. joints]);
        string dataset = parsed.GetRequiredValue(_record);
        Console.WriteLine(
            Invariant(
                $"The robot will move: {Exciter.Episodes} episodes of {Exciter.EpisodeSeconds} s. Ctrl-C stops it."
            )
        );
        return await ProgressView.ShowAsync(async view =>
        {
            await new Exciter(task, parsed.GetValue(_seed)).RunAsync(client, dataset, ShowProgress, cancellationToken);
            string file = task.Id == Environments.AnyRobot.JointTasks.PoseId ? " --robot ROBOT.toml" : "";
            view.Print($"Recorded. Next: wflgym fit {dataset}{file} --out fitted.toml");
            return ExitCodes.Success;

            void ShowProgress(int done) =>
                view.Update((double)done / Exciter.Episodes, Invariant($"episode {done}/{Exciter.Episodes}"), null);
        });
    }
}
