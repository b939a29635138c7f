using System.Collections.Concurrent;

namespace WflGym.Identification;

/// <summary>What a fit finds.</summary>
/// <param name="Joints">Each joint's dynamics.</param>
/// <param name="Delay">Before a target takes effect, in s.</param>
internal sealed record Candidate(JointDynamics[] Joints, double Delay)
{
    public static Candidate Unfitted(Motion motion) => new([.. motion.Mechanism.Dynamics], 0);
}

/// <summary>Sends recorded goals to the simulator's own servos, open loop, and compares the angles.</summary>
internal sealed class Replay(Mechanism mechanism, CancellationToken cancellationToken) : IDisposable
{
    // No servo draws a sensed joint back, so one missed push would spoil the rest. It is put back this often, in s.
    private const double SensedWindow = 0.095;

    // Stands for the error of a simulation that blew up, in rad.
    private const double Unstable = Math.PI;

    private readonly ConcurrentBag<MuJoCo.Simulation> _idle = [];

    /// <summary>For each candidate and joint, simulated less recorded angle at every scored sample, or NaN.</summary>
    public double[][][] Errors(Motion motion, params Candidate[] candidates)
    {
        int trials = motion.Trials.Length;
        var results = new double[candidates.Length * trials][][];
        var options = new ParallelOptions
        {
            CancellationToken = cancellationToken,
            MaxDegreeOfParallelism = Environment.ProcessorCount,
        };
        Parallel.For(0, results.Length, options, job =>
            results[job] = Run(motion, job % trials, candidates[job / trials])
        );
        return [.. results.Chunk(trials).Select(ByJoint)];

        double[][] ByJoint(double[][][] ofTrials) =>
            [
                .. motion.Names.Select(
                    (_, joint) => ofTrials.SelectMany(rows => rows).Select(row => row[joint]).ToArray()
                ),
            ];
    }

    public void Dispose()
    {
        while (_idle.TryTake(out var simulation))
        {
            simulation.Dispose();
        }
    }

    private static double Arrival(Sample sample, Candidate candidate) =>
        sample.Time + sample.Lateness + candidate.Delay;

    // Goals that arrive within a physics step count for their share of it, so that the error is smooth in the delay.
    private static void Send(PositionServos servos, Sample sample, double share)
    {
        for (int joint = 0; joint < sample.Goals.Length; joint++)
        {
            if (double.IsNaN(sample.Goals[joint]))
            {
                continue;
            }

            servos.Targets[joint] = double.Lerp(servos.Targets[joint], sample.Goals[joint], share);
            if (sample.Gains is { } gains)
            {
                servos.SetGain(joint, gains[joint]);
            }
        }
    }

    private double[][] Run(Motion motion, int index, Candidate candidate)
    {
        var trial = motion.Trials[index];
        var simulation = _idle.TryTake(out var idle) ? idle : mechanism.Simulate();
        List<double[]> errors = [];
        try
        {
            var servos = new PositionServos(simulation, mechanism, candidate.Joints);
            foreach (var (joint, angle) in trial.Samples[0].Angles.Index())
            {
                servos.Place(joint, double.IsNaN(angle) ? motion.Rest[joint] : angle);
            }

            Follow(trial.Samples, simulation, servos, candidate, errors);
        }
        catch (WflGymException failure) when (failure.Reason == ErrorReason.EpisodeAborted)
        {
            errors.AddRange(
                trial
                    .Samples.Skip(errors.Count)
                    .Select(sample => Array.ConvertAll(sample.Angles, angle => double.IsNaN(angle) ? angle : Unstable))
            );
        }
        finally
        {
            _idle.Add(simulation);
        }

        return [.. errors.Skip(trial.FirstScored)];
    }

    private void Follow(
        Sample[] samples,
        MuJoCo.Simulation simulation,
        PositionServos servos,
        Candidate candidate,
        List<double[]> errors
    )
    {
        double timeStep = simulation.TimeStep;
        double putBackAt = 0;
        int sent = 0;
        foreach (var sample in samples)
        {
            while (simulation.Time + (timeStep / 2) < sample.Time)
            {
                for (; sent < samples.Length && Arrival(samples[sent], candidate) <= simulation.Time; sent++)
                {
                    Send(servos, samples[sent], 1);
                }

                if (
                    sent < samples.Length
                    && Arrival(samples[sent], candidate) - simulation.Time is var wait
                    && wait < timeStep
                )
                {
                    Send(servos, samples[sent], 1 - (wait / timeStep));
                }

                servos.Advance(1);
            }

            errors.Add(Compare(simulation, sample));
            if (sample.Time - putBackAt >= SensedWindow)
            {
                PutBackSensed(simulation, errors[^1]);
                putBackAt = sample.Time;
            }
        }
    }

    private double[] Compare(MuJoCo.Simulation simulation, Sample sample)
    {
        double ahead = sample.Time - simulation.Time;
        var errors = new double[sample.Angles.Length];
        foreach (var (index, joint) in mechanism.Joints.Index())
        {
            double angle =
                simulation.Positions[joint.InModel.Position] + (ahead * simulation.Velocities[joint.InModel.Dof]);
            double error = angle - sample.Angles[index];
            errors[index] = joint.Limits is null ? Math.IEEERemainder(error, Math.Tau) : error;
        }

        return errors;
    }

    private void PutBackSensed(MuJoCo.Simulation simulation, double[] errors)
    {
        foreach (var (joint, error) in mechanism.Joints.Zip(errors))
        {
            if (joint.Limits is null && !double.IsNaN(error))
            {
                simulation.Positions[joint.InModel.Position] -= error;
            }
        }
    }
}
